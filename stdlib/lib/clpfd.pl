% Constraints on integers, with the interface of SWI-Prolog's library(clpfd). The propagators are in src/finite/.
:- module(clpfd, [
    op(760, yfx, #<==>), op(750, xfy, #==>), op(750, yfx, #<==), op(740, yfx, #\/), op(730, yfx, #\),
    op(720, yfx, #/\), op(710, fy, #\), op(700, xfx, #>), op(700, xfx, #<), op(700, xfx, #>=),
    op(700, xfx, #=<), op(700, xfx, #=), op(700, xfx, #\=), op(700, xfx, in), op(700, xfx, in_set),
    op(700, xfx, ins), op(450, xfx, ..),
    (#=)/2, (#\=)/2, (#<)/2, (#=<)/2, (#>)/2, (#>=)/2,
    (#\)/1, (#\)/2, (#/\)/2, (#\/)/2, (#==>)/2, (#<==)/2, (#<==>)/2, zcompare/3,
    (in)/2, (ins)/2, (in_set)/2, indomain/1, label/1, labeling/2,
    all_different/1, all_distinct/1, sum/3, scalar_product/4, element/3, tuples_in/2, circuit/1,
    global_cardinality/2, global_cardinality/3, lex_chain/1, chain/2, automaton/3, automaton/8,
    cumulative/1, cumulative/2, serialized/2, disjoint2/1, transpose/2,
    fd_var/1, fd_inf/2, fd_sup/2, fd_size/2, fd_dom/2, fd_degree/2, fd_set/2,
    is_fdset/1, empty_fdset/1, fdset_parts/4, empty_interval/2, fdset_interval/3, fdset_singleton/2,
    fdset_min/2, fdset_max/2, fdset_size/2, list_to_fdset/2, fdset_to_list/2, range_to_fdset/2,
    fdset_to_range/2, fdset_add_element/3, fdset_del_element/3, fdset_disjoint/2, fdset_intersect/2,
    fdset_intersection/3, fdset_member/2, fdset_eq/2, fdset_subset/2, fdset_subtract/3, fdset_union/3,
    fdset_union/2, fdset_complement/2
]).
:- explicit_import.
:- use_module(library(clpfd_sets)).
:- use_module(library(clpfd_search)).
:- use_module(library(clpfd_globals)).

X #= Y :- '$fd_equal'(X, Y).
X #\= Y :- '$fd_unequal'(X, Y).
X #< Y :- '$fd_less'(X, Y).
X #=< Y :- '$fd_at_most'(X, Y).
X #> Y :- '$fd_less'(Y, X).
X #>= Y :- '$fd_at_most'(Y, X).

#\ P :- '$fd_formula'(#\ P).
P #\ Q :- '$fd_formula'(P #\ Q).
P #/\ Q :- '$fd_formula'(P #/\ Q).
P #\/ Q :- '$fd_formula'(P #\/ Q).
P #==> Q :- '$fd_formula'(P #==> Q).
P #<== Q :- '$fd_formula'(P #<== Q).
P #<==> Q :- '$fd_formula'(P #<==> Q).

X in Domain :- '$fd_in'([X], Domain).
Xs ins Domain :- '$fd_in'(Xs, Domain).
X in_set Set :- '$fd_in'([X], Set).

zcompare(Order, X, Y) :-
    (   nonvar(Order)
    ->  must_be(oneof([<, =, >]), Order),
        [X, Y] ins inf..sup,
        ordered(Order, X, Y)
    ;   integer(X), integer(Y)
    ->  compare(Order, X, Y)
    ;   [X, Y] ins inf..sup,
        Less #<==> X #< Y,
        Greater #<==> X #> Y,
        Sign #= Greater - Less,
        freeze(Order, clpfd:ordered(Order, X, Y)),
        freeze(Sign, clpfd:compare(Order, Sign, 0))
    ).

ordered(<, X, Y) :- X #< Y.
ordered(=, X, Y) :- X #= Y.
ordered(>, X, Y) :- X #> Y.

fd_var(X) :- get_attr(X, '$clpfd', _).
fd_inf(X, Min) :- '$fd_bounds'(X, Min, _, _).
fd_sup(X, Max) :- '$fd_bounds'(X, _, Max, _).
fd_size(X, Size) :- '$fd_bounds'(X, _, _, Size).
fd_dom(X, Domain) :- '$fd_domain'(X, Domain).
fd_set(X, Set) :- '$fd_domain'(X, Set).
fd_degree(X, Degree) :- '$fd_degree'(X, Degree).
