% The FD sets of library(clpfd). A set is a domain in its normal form, and the empty one is 1..0.
:- module(clpfd_sets, [
    is_fdset/1, empty_fdset/1, fdset_parts/4, empty_interval/2, fdset_interval/3, fdset_singleton/2,
    fdset_min/2, fdset_max/2, fdset_size/2, list_to_fdset/2, fdset_to_list/2, range_to_fdset/2,
    fdset_to_range/2, fdset_add_element/3, fdset_del_element/3, fdset_disjoint/2, fdset_intersect/2,
    fdset_intersection/3, fdset_member/2, fdset_eq/2, fdset_subset/2, fdset_subtract/3, fdset_union/3,
    fdset_union/2, fdset_complement/2
]).
:- explicit_import.
:- use_module(library(clpfd)).

range_to_fdset(Domain, Set) :- '$fd_set'(and, Domain, inf..sup, Set).
fdset_to_range(Set, Domain) :- range_to_fdset(Set, Domain).
fdset_intersection(A, B, Set) :- '$fd_set'(and, A, B, Set).
fdset_subtract(A, B, Set) :- '$fd_set'(but, A, B, Set).
fdset_union(A, B, Set) :- range_to_fdset(A \/ B, Set).
fdset_union(Sets, Set) :- must_be(list, Sets), joined(Sets, 1..0, Domain), range_to_fdset(Domain, Set).
fdset_complement(Set, Others) :- fdset_subtract(inf..sup, Set, Others).
fdset_add_element(Set, X, More) :- must_be(integer, X), fdset_union(Set, X, More).
fdset_del_element(Set, X, Fewer) :- must_be(integer, X), fdset_subtract(Set, X, Fewer).
list_to_fdset(Xs, Set) :- must_be(list(integer), Xs), fdset_union(Xs, Set).

joined([], Domain, Domain).
joined([Set|Sets], Earlier, Domain) :- joined(Sets, Earlier \/ Set, Domain).

is_fdset(Set) :- ground(Set), catch(range_to_fdset(Set, Set), error(domain_error(_, _), _), fail).
empty_fdset(1..0).
empty_interval(Min, Max) :- ( Min == sup ; Max == inf ; range_to_fdset(Min..Max, 1..0) ), !.
fdset_disjoint(A, B) :- fdset_intersection(A, B, 1..0).
fdset_intersect(A, B) :- \+ fdset_disjoint(A, B).
fdset_subset(A, B) :- fdset_subtract(A, B, 1..0).
fdset_eq(A, B) :- range_to_fdset(A, Set), range_to_fdset(B, Set).

fdset_interval(Set, Min, Max) :-
    (   var(Set) -> range_to_fdset(Min..Max, Set) ; Set = Min..Max ),
    Set \== 1..0.

fdset_singleton(Set, X) :- fdset_interval(Set, X, X).

fdset_parts(Set, Min, Max, Rest) :-
    (   var(Set)
    ->  fdset_union(Min..Max, Rest, Set),
        fdset_parts(Set, Min, Max, Rest)
    ;   ranges(Set, [Min..Max|_], []),
        fdset_subtract(Set, Min..Max, Rest)
    ).

ranges(Set, Ranges, Tail) :-
    (   Set = Earlier \/ Last
    ->  ranges(Last, Later, Tail),
        ranges(Earlier, Ranges, Later)
    ;   integer(Set)
    ->  Ranges = [Set..Set|Tail]
    ;   Set == 1..0
    ->  Ranges = Tail
    ;   Ranges = [Set|Tail]
    ).

fdset_min(Set, Min) :- X in Set, fd_inf(X, Min).
fdset_max(Set, Max) :- X in Set, fd_sup(X, Max).
fdset_size(Set, Size) :- ( X in Set -> fd_size(X, Size) ; Size = 0 ).
fdset_member(X, Set) :- X in Set, indomain(X).
fdset_to_list(Set, Xs) :- findall(X, fdset_member(X, Set), Xs).
