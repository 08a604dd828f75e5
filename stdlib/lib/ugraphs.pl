% Directed graphs, as ordered lists of Vertex-Neighbours.
:- module(ugraphs, [
    vertices_edges_to_ugraph/3, vertices/2, edges/2, add_vertices/3, del_vertices/3, add_edges/3, del_edges/3,
    neighbours/3, neighbors/3, transpose_ugraph/2, ugraph_union/3, complement/2, compose/3, reachable/3,
    transitive_closure/2, top_sort/2, ugraph_layers/2
]).
:- explicit_import.

vertices_edges_to_ugraph(Vertices, Edges, Graph) :-
    sort(Edges, Sorted),
    pairs_keys_values(Sorted, Froms, Tos),
    append([Vertices, Froms, Tos], Named),
    sort(Named, All),
    group_pairs_by_key(Sorted, Groups),
    with_neighbours(All, Groups, Graph).

with_neighbours([], _, []).
with_neighbours([Vertex|Vertices], Groups, [Vertex-Neighbours|Graph]) :-
    (   Groups = [First-Found|Later], First == Vertex -> Neighbours = Found ; Neighbours = [], Later = Groups ),
    with_neighbours(Vertices, Later, Graph).

vertices(Graph, Vertices) :- pairs_keys(Graph, Vertices).

edges([], []).
edges([From-Tos|Graph], Edges) :-
    foldl(ugraphs:edge(From), Tos, Edges, Later),
    edges(Graph, Later).

edge(From, To, [From-To|Edges], Edges).

neighbours(Vertex, Graph, Neighbours) :- member(Other-Found, Graph), Other == Vertex, !, Neighbours = Found.
neighbors(Vertex, Graph, Neighbours) :- neighbours(Vertex, Graph, Neighbours).

extended(Graph, NewVertices, NewEdges, Larger) :-
    vertices(Graph, Vertices),
    edges(Graph, Edges),
    append(Vertices, NewVertices, AllVertices),
    append(Edges, NewEdges, AllEdges),
    vertices_edges_to_ugraph(AllVertices, AllEdges, Larger).

add_vertices(Graph, Vertices, Larger) :- extended(Graph, Vertices, [], Larger).
add_edges(Graph, Edges, Larger) :- extended(Graph, [], Edges, Larger).
ugraph_union(A, B, Union) :- vertices(B, Vertices), edges(B, Edges), extended(A, Vertices, Edges, Union).

del_vertices(Graph, Vertices, Smaller) :-
    sort(Vertices, Gone),
    convlist(ugraphs:without(Gone), Graph, Smaller).

without(Gone, Vertex-Neighbours, Vertex-Kept) :-
    \+ ord_memberchk(Vertex, Gone),
    ord_subtract(Neighbours, Gone, Kept).

del_edges(Graph, Edges, Smaller) :-
    sort(Edges, Gone),
    edges(Graph, All),
    ord_subtract(All, Gone, Kept),
    vertices(Graph, Vertices),
    vertices_edges_to_ugraph(Vertices, Kept, Smaller).

transpose_ugraph(Graph, Turned) :-
    vertices(Graph, Vertices),
    edges(Graph, Edges),
    transpose_pairs(Edges, Flipped),
    vertices_edges_to_ugraph(Vertices, Flipped, Turned).

complement(Graph, Complement) :-
    vertices(Graph, Vertices),
    maplist(ugraphs:strangers(Vertices), Graph, Complement).

strangers(Vertices, Vertex-Neighbours, Vertex-Others) :-
    ord_add_element(Neighbours, Vertex, Known),
    ord_subtract(Vertices, Known, Others).

compose(First, Second, Graph) :-
    ord_list_to_assoc(Second, Steps),
    maplist(ugraphs:two_steps(Steps), First, Partial),
    vertices(Second, Vertices),
    add_vertices(Partial, Vertices, Graph).

two_steps(Steps, Vertex-Neighbours, Vertex-Reached) :- successors(Neighbours, Steps, Reached).

successors(Vertices, Steps, Successors) :-
    convlist(ugraphs:step(Steps), Vertices, Lists),
    append(Lists, All),
    sort(All, Successors).

step(Steps, Vertex, Neighbours) :- get_assoc(Vertex, Steps, Neighbours).

reachable(Vertex, Graph, Reached) :-
    ord_list_to_assoc(Graph, Steps),
    get_assoc(Vertex, Steps, _),
    spread([Vertex], Steps, [Vertex], Reached).

spread([], _, Reached, Reached).
spread([Vertex|Vertices], Steps, Known, Reached) :-
    successors([Vertex|Vertices], Steps, Next),
    ord_union(Known, Next, More, New),
    spread(New, Steps, More, Reached).

transitive_closure(Graph, Closure) :-
    ord_list_to_assoc(Graph, Steps),
    maplist(ugraphs:closed(Steps), Graph, Closure).

closed(Steps, Vertex-Neighbours, Vertex-Reached) :- spread(Neighbours, Steps, Neighbours, Reached).

top_sort(Graph, Sorted) :- ugraph_layers(Graph, Layers), append(Layers, Sorted).

% Fails if there is a cycle.
ugraph_layers([], []).
ugraph_layers([Node|Nodes], [Layer|Layers]) :-
    pairs_keys_values([Node|Nodes], Vertices, Lists),
    append(Lists, All),
    sort(All, Entered),
    ord_subtract(Vertices, Entered, Layer),
    Layer \== [],
    del_vertices([Node|Nodes], Layer, Rest),
    ugraph_layers(Rest, Layers).
