% Sets as sorted lists without duplicates.
:- module(ordsets,
          [ is_ordset/1, list_to_ord_set/2, ord_empty/1, ord_memberchk/2, ord_subset/2, ord_seteq/2,
            ord_disjoint/2, ord_intersect/2, ord_add_element/3, ord_del_element/3, ord_selectchk/3,
            ord_union/2, ord_union/3, ord_union/4, ord_intersection/2, ord_intersection/3, ord_subtract/3,
            ord_symdiff/3
          ]).

is_ordset(Term) :-
    is_list(Term),
    sort(Term, Sorted),
    Sorted == Term.

list_to_ord_set(List, Set) :-
    sort(List, Set).

ord_empty([]).

ord_seteq(Xs, Ys) :-
    in_order(Xs, Left),
    in_order(Ys, Right),
    Left == Right.

% A real that narrows can change places with its neighbours.
in_order(Set, Sorted) :-
    (   '$order_may_move'
    ->  sort(Set, Sorted)
    ;   Sorted = Set
    ).

ord_memberchk(X, Set) :-
    in_order(Set, Sorted),
    holds(Sorted, X).

holds([First|Rest], X) :-
    compare(Order, X, First),
    (   Order == (>)
    ->  holds(Rest, X)
    ;   Order == (=)
    ).

ord_subset(Xs, Ys) :-
    ord_subtract(Xs, Ys, []).

ord_disjoint(Xs, Ys) :-
    ord_intersection(Xs, Ys, []).

ord_intersect(Xs, Ys) :-
    \+ ord_disjoint(Xs, Ys).

ord_add_element(Set, X, Larger) :-
    ord_union(Set, [X], Larger).

ord_del_element(Set, X, Smaller) :-
    ord_subtract(Set, [X], Smaller).

ord_selectchk(X, Set, Smaller) :-
    ord_memberchk(X, Set),
    ord_del_element(Set, X, Smaller).

ord_union(Sets, Union) :-
    append(Sets, All),
    sort(All, Union).

ord_union(Xs, Ys, Union, New) :-
    ord_union(Xs, Ys, Union),
    ord_subtract(Ys, Xs, New).

ord_intersection([], []).
ord_intersection([Set|Sets], Common) :-
    foldl(ordsets:ord_intersection, Sets, Set, Common).

ord_union(Xs, Ys, Set) :-
    combine_sets(Xs, Ys, keep, keep, keep, Set).

ord_intersection(Xs, Ys, Set) :-
    combine_sets(Xs, Ys, drop, keep, drop, Set).

ord_subtract(Xs, Ys, Set) :-
    combine_sets(Xs, Ys, keep, drop, drop, Set).

ord_symdiff(Xs, Ys, Set) :-
    combine_sets(Xs, Ys, keep, drop, keep, Set).

combine_sets(Xs, Ys, Left, Both, Right, Set) :-
    in_order(Xs, SortedXs),
    in_order(Ys, SortedYs),
    combine(SortedXs, SortedYs, Left, Both, Right, Set).

% combine(+Xs, +Ys, +Left, +Both, +Right, -Set): merges, and keeps or drops what lies only in Xs, in
% both, or only in Ys.
combine([], Ys, _, _, Right, Set) :-
    remainder(Right, Ys, Set).
combine([X|Xs], Ys, Left, Both, Right, Set) :-
    (   Ys == []
    ->  remainder(Left, [X|Xs], Set)
    ;   Ys = [Y|Later],
        compare(Order, X, Y),
        (   Order == (<)
        ->  element(Left, X, Set, Rest),
            combine(Xs, Ys, Left, Both, Right, Rest)
        ;   Order == (=)
        ->  element(Both, X, Set, Rest),
            combine(Xs, Later, Left, Both, Right, Rest)
        ;   element(Right, Y, Set, Rest),
            combine([X|Xs], Later, Left, Both, Right, Rest)
        )
    ).

element(keep, X, [X|Set], Set).
element(drop, _, Set, Set).

remainder(keep, Set, Set).
remainder(drop, _, []).
