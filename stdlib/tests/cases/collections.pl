all(X+Y, append(X, Y, [a, b]), [[]+[a, b], [a]+[b], [a, b]+[]]).
append([[a], [], [b, c]], [a, b, c]).
all(X, member(X, [a, b]), [a, b]).
memberchk(b, [a|T]), T = [B|_], B == b.
length([a, b], 2), length(L, 2), L =@= [_, _], \+ length([a, b|_], 1).
all(N, limit(3, length([a|_], N)), [1, 2, 3]).
throws(length(foo, _), type_error(list, foo)).
throws(length(_, a), type_error(integer, a)).
throws(length(L, L), resource_error(_)).
throws(length(_, 100000000000000), resource_error(_)).
all(X, reverse(X, [1, 2]), [[2, 1]]).
nth0(1, [a, b], b), nth1(1, [a, b], a), \+ nth1(0, [a], _), last([a, b], b).
all(I-X, nth1(I, [a, b], X), [1-a, 2-b]).
nth0(1, L, x, [a, b]), L == [a, x, b].
all(I-R, nth1(I, [a, b], _, R), [1-[b], 2-[a]]).
all(R, select(a, [a, b, a], R), [[b, a], [a, b]]).
selectchk(a, [a, b, a], [b, a]), select(b, [a, b], x, [a, x]), delete([a, f(_), a], a, [f(_)]).
all(P, permutation([1, 2, 3], P), [[1, 2, 3], [1, 3, 2], [2, 1, 3], [2, 3, 1], [3, 1, 2], [3, 2, 1]]).
flatten([a, [X, [[], b]], c], L), L == [a, X, b, c].
clumped([a, a, b, a], [a-2, b-1, a-1]).
sum_list([1, 2.5], 3.5), max_list([1, 3, 2], 3), min_list([2, 1], 1), numlist(1, 3, [1, 2, 3]).
max_member(f(a), [1, f(a), b]), min_member(1, [b, 1]), max_member(@=<, 3, [1, 3, 2]), min_member(@=<, 1, [2, 1]).
list_to_set([b, X, a, b, X], S), S == [b, X, a], is_set(S), \+ is_set([a, a]).
union([a, b], [b, c], [a, b, c]), intersection([a, b], [b, c], [b]), subtract([a, b], [b], [a]), subset([b], [a, b]).
maplist(atom, [a, b]), maplist(succ, [1, 2], [2, 3]), maplist(plus, [1], [2], [3]).
foldl(plus, [1, 2, 3], 0, 6), scanl(plus, [1, 2], 0, [0, 1, 3]).
include(atom, [a, 1], [a]), exclude(atom, [a, 1], [1]), convlist([X, Y]>>(integer(X), Y is -X), [a, 1], [-1]).
partition([X, O]>>compare(O, X, 2), [3, 1, 2], [1], [2], [3]).
pairs_keys_values(P, [a], [1]), P == [a-1], transpose_pairs([a-2, b-1], [1-b, 2-a]).
group_pairs_by_key([a-1, a-2, b-3], [a-[1, 2], b-[3]]), map_list_to_pairs(atom_length, [ab], [2-ab]).
ord_union([a, c], [b, c], [a, b, c]), ord_intersection([a, c], [b, c], [c]), ord_subtract([a, c], [b, c], [a]).
ord_symdiff([a, c], [b, c], [a, b]), ord_add_element([a, c], b, [a, b, c]), ord_del_element([a, c], a, [c]).
ord_memberchk(b, [a, b]), \+ ord_memberchk(b, [a, c]), ord_subset([a], [a, b]), \+ ord_subset([c], [a, b]).
ord_union([[b], [a]], [a, b]), ord_intersection([[a, b], [b, c]], [b]), ord_disjoint([a], [b]).
list_to_assoc([b-2, a-1], A), put_assoc(c, A, 3, B), get_assoc(c, B, 3), \+ get_assoc(c, A, _),
    assoc_to_keys(B, [a, b, c]), min_assoc(B, a, 1), max_assoc(B, c, 3), map_assoc(succ, B, C), assoc_to_values(C, [2, 3, 4]).
throws(list_to_assoc([a-1, a-2], _), domain_error(unique_key_pairs, _)).
throws(get_assoc(a, foo, _), type_error(assoc, foo)).

% A tree stays balanced and ordered through insertions and deletions in any order.
set_random(seed(1)), numlist(1, 40, Keys), random_permutation(Keys, In), random_permutation(Keys, Out), empty_assoc(Empty),
    foldl([K, A, B]>>(put_assoc(K, A, K, B), is_assoc(B)), In, Empty, Full), assoc_to_keys(Full, Keys),
    foldl([J, C, D]>>(del_assoc(J, C, J, D), is_assoc(D)), Out, Full, Empty).
option(a(X), [b(1), a = 2]), X == 2, option(c(Y), [], 3), Y == 3, select_option(b(1), [a(0), b(1)], [a(0)]).
