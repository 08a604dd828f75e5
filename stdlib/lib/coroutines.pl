% Goals that wait for their variables to be bound, and the hook behind attributed variables.
%
% A waiting goal is waiting(Woken, Goal, Rest) in the attribute `$waiting` of each variable that it watches.
% Binding one of them binds Woken and tries Goal again, which then finishes or waits once more. Rest is the
% part of its condition that is still open, so that binding a long list item by item takes linear time.
:- module(coroutines, [freeze/2, frozen/2, dif/2, when/2, (?=)/2, copy_term/3, get_attrs/2, '$wake'/2]).
:- meta_predicate freeze(?, 0), when(+, 0).

'$wake'([], _).
'$wake'([Module-Value|Attributes], Other) :-
    (   Module == '$waiting'
    ->  reverse(Value, OldestFirst),
        resume(OldestFirst)
    ;   Module == '$clpfd'
    ->  '$fd_unified'(Value, Other)
    ;   call(Module:attr_unify_hook(Value, Other))
    ),
    '$wake'(Attributes, Other).

resume([]).
resume([waiting(Woken, Goal, Rest)|Others]) :-
    (   var(Woken)
    ->  Woken = true,
        retry(Goal, Rest)
    ;   true
    ),
    resume(Others).

retry(freeze(X, Goal), _) :- freeze(X, Goal).
retry(dif(X, Y), Pairs) :- differ(Pairs, X, Y).
retry(when(Condition, Goal), Rest) :- when(Rest, Condition, Goal).

wait([], _).
wait([X|Xs], Waiting) :-
    (   nonvar(X)
    ->  true
    ;   get_attr(X, '$waiting', Earlier)
    ->  put_attr(X, '$waiting', [Waiting|Earlier])
    ;   put_attr(X, '$waiting', [Waiting])
    ),
    wait(Xs, Waiting).

freeze(X, Goal) :-
    (   var(X)
    ->  wait([X], waiting(_, freeze(X, Goal), _))
    ;   call(Goal)
    ).

frozen(Term, Goal) :-
    '$waiting_goals'(Term, Goals),
    conjunction(Goals, Goal).

conjunction([], true).
conjunction([First|Rest], Goal) :-
    (   Rest == []
    ->  Goal = First
    ;   Goal = (First, Later),
        conjunction(Rest, Later)
    ).

% The terms cannot become identical before every pair of their unifier does, so one pair is watched.
dif(X, Y) :-
    (   unifiable(X, Y, Unifier)
    ->  Unifier = [A = B|Others],
        (   Others == [], '$is_real'(A), ( number(B) ; '$is_real'(B) )
        ->  call({A =\= B})
        ;   '$is_real'(A), callable(B), \+ '$is_expression'(B)
        ->  true
        ;   wait([A, B], waiting(_, dif(X, Y), Unifier))
        )
    ;   true
    ).

% Of a long unifier only the first open pair is looked at. A short one is made afresh.
differ(Pairs, X, Y) :-
    (   Pairs = [A = B|Others], Others = [_, _, _, _, _, _, _, _|_]
    ->  (   unifiable(A, B, Unifier)
        ->  (   Unifier = [C = D|_]
            ->  wait([C, D], waiting(_, dif(X, Y), Pairs))
            ;   differ(Others, X, Y)
            )
        ;   true
        )
    ;   dif(X, Y)
    ).

?=(X, Y) :-
    \+ unifiable(X, Y, [_|_]).

when(Condition, Goal) :-
    watched(Condition, Rest),
    when(Rest, Condition, Goal).

when(Rest0, Condition, Goal) :-
    blockers(Rest0, Rest, Variables),
    (   Variables == []
    ->  call(Goal)
    ;   wait(Variables, waiting(_, when(Condition, Goal), Rest))
    ).

% Checks a condition, and puts it in the form that blockers/3 takes.
watched(Condition, Rest) :-
    (   var(Condition)
    ->  instantiation_error(Condition)
    ;   ( Condition = nonvar(_) ; Condition = ?=(_, _) )
    ->  Rest = Condition
    ;   Condition = ground(Term)
    ->  Rest = ground([Term])
    ;   Condition = (First, Second)
    ->  Rest = (A, B), watched(First, A), watched(Second, B)
    ;   Condition = (First ; Second)
    ->  Rest = (A ; B), watched(First, A), watched(Second, B)
    ;   domain_error(when_condition, Condition)
    ).

% Variables of which one must be bound before the condition can hold; none if it holds now.
blockers(nonvar(X), nonvar(X), Variables) :-
    (   var(X) -> Variables = [X] ; Variables = [] ).
blockers(ground(Terms), ground(Open), Variables) :-
    from_first_variable(Terms, Open),
    (   Open = [X|_] -> Variables = [X] ; Variables = [] ).
blockers(?=(X, Y), ?=(X, Y), Variables) :-
    (   unifiable(X, Y, Unifier) -> term_variables(Unifier, Variables) ; Variables = [] ).
blockers((First, Second), Rest, Variables) :-
    blockers(First, Open, Xs),
    (   Xs == [] -> blockers(Second, Rest, Variables) ; Rest = (Open, Second), Variables = Xs ).
blockers((First ; Second), (A ; B), Variables) :-
    blockers(First, A, Xs),
    blockers(Second, B, Ys),
    (   ( Xs == [] ; Ys == [] ) -> Variables = [] ; append(Xs, Ys, Variables) ).

from_first_variable([], []).
from_first_variable([Term|Terms], Open) :-
    (   var(Term)
    ->  Open = [Term|Terms]
    ;   term_variables(Term, Variables),
        (   Variables == [] -> from_first_variable(Terms, Open) ; append(Variables, Terms, Open) )
    ).

get_attrs(X, Attributes) :-
    '$attributes'(X, [First|Others]),
    chained([First|Others], Attributes).

chained([], []).
chained([Module-Value|Pairs], att(Module, Value, Rest)) :- chained(Pairs, Rest).

% A real is copied with its constraints, so it needs no goal.
copy_term(Term, Copy, Goals) :-
    '$waiting_goals'(Term, Waiting),
    term_attvars(Term, Variables),
    '$residual_goals'(Term, Residual),
    foldl(coroutines:attribute_goals, Variables, Others, []),
    append([Waiting, Residual, Others], All),
    copy_term_nat(Term-All, Copy-Goals).

attribute_goals(X, Goals, Tail) :-
    '$attributes'(X, Attributes),
    foldl(coroutines:attribute_goal(X), Attributes, Goals, Tail).

attribute_goal(X, Module-Value, Goals, Tail) :-
    (   memberchk(Module, ['$waiting', '$clpfd', clpb, linear_store])
    ->  Goals = Tail
    ;   catch(call(Module:attribute_goals(X, Goals, Tail)), error(existence_error(procedure, _), _), fail)
    ->  true
    ;   Goals = [put_attr(X, Module, Value)|Tail]
    ).
