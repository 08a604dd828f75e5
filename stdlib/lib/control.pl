% The predicates that the machine itself calls, and the callable forms of what the compiler inlines.

:- module(system, []).

:- meta_predicate
    call(0), call(1, ?), call(2, ?, ?), call(3, ?, ?, ?), call(4, ?, ?, ?, ?), call(5, ?, ?, ?, ?, ?),
    call(6, ?, ?, ?, ?, ?, ?), call(7, ?, ?, ?, ?, ?, ?, ?),
    catch(0, ?, 0), \+(0), once(0), ignore(0), not(0),
    assert(:), asserta(:), assertz(:), retract(:), retractall(:), clause(:, ?), abolish(:), dynamic(:),
    current_predicate(:), current_predicate(?, :), predicate_property(:, ?).

:- depth_first(('$wake_all'/1, repeat/0)).

true.
otherwise.
!.
fail :- fail.
false :- fail.

repeat.
repeat :- repeat.

Module:Goal :- call(Module:Goal).

\+ Goal :- \+ Goal.
not(Goal) :- \+ Goal.
once(Goal) :- call(Goal), !.
ignore(Goal) :- ( call(Goal) -> true ; true ).

X = X.
X \= Y :- X \= Y.
X == Y :- X == Y.
X \== Y :- X \== Y.
X @< Y :- X @< Y.
X @> Y :- X @> Y.
X @=< Y :- X @=< Y.
X @>= Y :- X @>= Y.

var(X) :- var(X).
nonvar(X) :- nonvar(X).
atom(X) :- atom(X).
number(X) :- number(X).
integer(X) :- integer(X).
float(X) :- float(X).
atomic(X) :- atomic(X).
compound(X) :- compound(X).
callable(X) :- callable(X).
functor(Term, Name, Arity) :- functor(Term, Name, Arity).
arg(Index, Term, Arg) :- arg(Index, Term, Arg).

% '$interpret'(+Body, +Module, +Level) runs a body that has no variable as a goal.
'$interpret'((A, B), M, L) :- !, '$interpret'(A, M, L), '$interpret'(B, M, L).
'$interpret'((A ; B), M, L) :- !, '$either'(A, B, M, L).
'$interpret'((If -> Then), M, L) :- !, ( '$call_in'(If, M) -> '$interpret'(Then, M, L) ).
'$interpret'((If *-> Then), M, L) :- !, '$call_in'(If, M), '$interpret'(Then, M, L).
'$interpret'(\+ Goal, M, _) :- !, \+ '$call_in'(Goal, M).
'$interpret'(!, _, L) :- !, '$cut'(L).
'$interpret'(Goal, M, _) :- '$call_in'(Goal, M).

'$either'((If -> Then), Else, M, L) :- !,
    ( '$call_in'(If, M) -> '$interpret'(Then, M, L) ; '$interpret'(Else, M, L) ).
'$either'((If *-> Then), Else, M, L) :- !,
    ( '$call_in'(If, M) *-> '$interpret'(Then, M, L) ; '$interpret'(Else, M, L) ).
'$either'(A, _, M, L) :- '$interpret'(A, M, L).
'$either'(_, B, M, L) :- '$interpret'(B, M, L).

'$wake_all'([]).
'$wake_all'([Goal|Goals]) :- call(Goal), '$wake_all'(Goals).

retractall(Head) :-
    '$make_dynamic'(Head),
    (   '$retract_every'(Head)
    ->  true
    ;   '$any_clause'(Head, Clause),
        \+ ( retract(Clause), fail )
    ).

'$any_clause'(Module:Head, Module:(Head :- _)) :- !.
'$any_clause'(Head, (Head :- _)).

dynamic(Specification) :- '$dynamic'(Specification, user).

'$dynamic'(Open, _) :- var(Open), !, '$declare_dynamic'(Open).
'$dynamic'([], _) :- !.
'$dynamic'([First|Rest], M) :- !, '$dynamic'(First, M), '$dynamic'(Rest, M).
'$dynamic'((First, Rest), M) :- !, '$dynamic'(First, M), '$dynamic'(Rest, M).
'$dynamic'(M:Inner, _) :- !, '$dynamic'(Inner, M).
'$dynamic'(Indicator, M) :- '$declare_dynamic'(M:Indicator).

current_predicate(Specification) :-
    '$in_module'(Specification, user, Module0, Indicator),
    (   Indicator = Qualified/Arity,
        '$in_module'(Qualified, Module0, Module, Name),
        ( var(Name) -> true ; atom(Name) ),
        ( var(Arity) -> true ; integer(Arity) )
    ->  '$predicates'(Module, Name, Known),
        '$one_of'(Known, Module:Name/Arity)
    ;   throw(error(type_error(predicate_indicator, Indicator), context(current_predicate/1, _)))
    ).

current_predicate(Name, Specification) :-
    '$in_module'(Specification, user, Module, Head),
    ( nonvar(Head) -> functor(Head, Name, Arity) ; true ),
    current_predicate(Module:Name/Arity),
    functor(Head, Name, Arity).

predicate_property(Specification, Property) :-
    '$in_module'(Specification, user, Module, Head),
    ( ( var(Head) ; var(Module) ) -> current_predicate(_, Module:Head) ; true ),
    '$predicate_properties'(Module:Head, Properties),
    '$one_of'(Properties, Property).

'$in_module'(Term, Default, Module, Plain) :-
    (   nonvar(Term), Term = Outer:Inner
    ->  '$in_module'(Inner, Outer, Module, Plain)
    ;   Module = Default, Plain = Term
    ).

'$one_of'([First|Rest], Item) :- '$one_of'(Rest, First, Item).

'$one_of'(_, Item, Item).
'$one_of'([Next|Rest], _, Item) :- '$one_of'(Rest, Next, Item).

consult(Files) :- '$load_all'(Files, true).
[File|Files] :- consult([File|Files]).
ensure_loaded(Files) :- '$load_all'(Files, false).
use_module(Files) :- '$load_all'(Files, false).
use_module(File, _) :- '$load_all'(File, false).

'$load_all'(Files, Again) :-
    (   Files == []
    ->  true
    ;   nonvar(Files), Files = [File|Rest]
    ->  '$load_all'(File, Again), '$load_all'(Rest, Again)
    ;   '$load'(Files, Again, Directives),
        \+ ( '$one_of'(Directives, Directive), \+ Directive, throw(error(directive_failed(Files), _)) )
    ).
