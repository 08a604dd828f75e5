:- use_module(library(ugraphs)).

:- begin_tests(structures).

test(heap, Sorted == Expected) :-
    numlist(1, 50, Numbers), pairs_keys_values(Expected, Numbers, Numbers), random_permutation(Expected, Pairs),
    list_to_heap(Pairs, Heap), heap_size(Heap, 50), heap_to_list(Heap, Sorted).
test(tree, Pairs == [a-2, c-3]) :-
    list_to_rbtree([c-3, b-2], A), rb_insert_new(A, a, 1, B), \+ rb_insert_new(B, a, 0, _),
    rb_apply(B, a, succ, C), rb_delete(C, b, D), rb_visit(D, Pairs).
test(graph, Order-Closure == [a, d, b, c]-[a-[b, c], b-[c], c-[], d-[]]) :-
    vertices_edges_to_ugraph([d], [b-c, a-b], Graph), top_sort(Graph, Order), transitive_closure(Graph, Closure),
    add_edges(Graph, [c-a], Cyclic), \+ top_sort(Cyclic, _), reachable(b, Cyclic, [a, b, c]).
test(writef, Text == 'a f(x)\n') :- with_output_to(atom(Text), writef('%w %w\\n', [a, f(x)])).
test(attributes, As == att(a, 1, att(b, 2, []))) :- \+ get_attrs(X, _), put_attr(X, a, 1), put_attr(X, b, 2), get_attrs(X, As).
test(quoted_text, N-A == 3-abcd) :- atom_length("abc", N), atom_concat("ab", "cd", A).

:- end_tests(structures).
