% The dynamic database: stores a graph, and marks all that one node reaches.
:- dynamic edge/2, reached/1.

run :-
    retractall(edge(_, _)),
    retractall(reached(_)),
    forall(( between(0, 9999, From), member(Step, [1, 37]), To is (From * 3 + Step) mod 10000 ),
           assertz(edge(From, To))),
    visit([0]),
    aggregate_all(count, reached(_), Count),
    Count > 1000.

visit([]).
visit([Node|Nodes]) :-
    (   reached(Node)
    ->  visit(Nodes)
    ;   assertz(reached(Node)),
        findall(Next, edge(Node, Next), Pending, Nodes),
        visit(Pending)
    ).
