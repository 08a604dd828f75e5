% Goals that wait for their variables to be bound, and the hook behind attributed variables.
%
% A waiting goal is waiting(Woken, Goal) in the attribute `$waiting` of each variable that it watches.
% Binding one of them binds Woken and calls Goal again, which then finishes or waits once more.
:- module(coroutines, [freeze/2, frozen/2, dif/2, when/2, (?=)/2, copy_term/3, '$wake'/2]).
:- meta_predicate freeze(?, 0), when(+, 0).

'$wake'([], _).
'$wake'([Module-Value|Attributes], Other) :-
    (   Module == '$waiting'
    ->  reverse(Value, OldestFirst),
        resume(OldestFirst)
    ;   call(Module:attr_unify_hook(Value, Other))
    ),
    '$wake'(Attributes, Other).

resume([]).
resume([waiting(Woken, Goal)|Others]) :-
    (   var(Woken)
    ->  Woken = true,
        retry(Goal)
    ;   true
    ),
    resume(Others).

retry(freeze(X, Goal)) :- freeze(X, Goal).
retry(dif(X, Y)) :- dif(X, Y).
retry(when(Condition, Goal)) :- when(Condition, Goal).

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
    ->  wait([X], waiting(_, freeze(X, Goal)))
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
        ;   wait([A, B], waiting(_, dif(X, Y)))
        )
    ;   true
    ).

?=(X, Y) :-
    \+ unifiable(X, Y, [_|_]).

when(Condition, Goal) :-
    blockers(Condition, Variables),
    (   Variables == []
    ->  call(Goal)
    ;   wait(Variables, waiting(_, when(Condition, Goal)))
    ).

% Variables of which one must be bound before the condition can hold; none if it holds now.
blockers(Condition, Variables) :-
    (   var(Condition)
    ->  instantiation_error(Condition)
    ;   Condition = nonvar(X)
    ->  (   var(X) -> Variables = [X] ; Variables = [] )
    ;   Condition = ground(Term)
    ->  (   nonground(Term, X) -> Variables = [X] ; Variables = [] )
    ;   Condition = ?=(X, Y)
    ->  (   unifiable(X, Y, Unifier) -> term_variables(Unifier, Variables) ; Variables = [] )
    ;   Condition = (First, Second)
    ->  blockers(First, Xs),
        blockers(Second, Ys),
        (   Xs == [] -> Variables = Ys ; Variables = Xs )
    ;   Condition = (First ; Second)
    ->  blockers(First, Xs),
        blockers(Second, Ys),
        (   ( Xs == [] ; Ys == [] ) -> Variables = [] ; append(Xs, Ys, Variables) )
    ;   domain_error(when_condition, Condition)
    ).

% A real is copied with its constraints, so it needs no goal.
copy_term(Term, Copy, Goals) :-
    '$waiting_goals'(Term, Waiting),
    term_attvars(Term, Variables),
    foldl(coroutines:attribute_goals, Variables, Others, []),
    append(Waiting, Others, All),
    copy_term_nat(Term-All, Copy-Goals).

attribute_goals(X, Goals, Tail) :-
    '$attributes'(X, Attributes),
    foldl(coroutines:attribute_goal(X), Attributes, Goals, Tail).

attribute_goal(X, Module-Value, Goals, Tail) :-
    (   Module == '$waiting'
    ->  Goals = Tail
    ;   catch(call(Module:attribute_goals(X, Goals, Tail)), error(existence_error(procedure, _), _), fail)
    ->  true
    ;   Goals = [put_attr(X, Module, Value)|Tail]
    ).
