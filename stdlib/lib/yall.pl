% Lambdas: `Shared/[X, Y]>>Goal` and `\X^Y^Goal`.
%
% Each call gets fresh copies of the lambda's plain variables, except those in Shared. Reals and other
% constrained variables are always shared, since a copy would constrain nothing that the caller sees.
:- module(yall,
          [ (>>)/2, (>>)/3, (>>)/4, (>>)/5, (>>)/6, (>>)/7, (>>)/8,
            (\)/2, (\)/3, (\)/4, (\)/5, (^)/2, (^)/3, (^)/4, (^)/5, (^)/6, apply/2
          ]).
:- meta_predicate
    '>>'(?, 0), '>>'(?, :, ?), '>>'(?, :, ?, ?), '>>'(?, :, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?),
    '>>'(?, :, ?, ?, ?, ?, ?), '>>'(?, :, ?, ?, ?, ?, ?, ?),
    \(1, ?), \(2, ?, ?), \(3, ?, ?, ?), \(4, ?, ?, ?, ?),
    ^(?, 0), ^(?, 0, ?), ^(?, 1, ?, ?), ^(?, 2, ?, ?, ?), ^(?, 3, ?, ?, ?, ?), apply(:, +).

'>>'(Head, Body) :- lambda(Head, Body, []).
'>>'(Head, Body, A) :- lambda(Head, Body, [A]).
'>>'(Head, Body, A, B) :- lambda(Head, Body, [A, B]).
'>>'(Head, Body, A, B, C) :- lambda(Head, Body, [A, B, C]).
'>>'(Head, Body, A, B, C, D) :- lambda(Head, Body, [A, B, C, D]).
'>>'(Head, Body, A, B, C, D, E) :- lambda(Head, Body, [A, B, C, D, E]).
'>>'(Head, Body, A, B, C, D, E, F) :- lambda(Head, Body, [A, B, C, D, E, F]).

lambda(Head, Body, Arguments) :-
    '$lambda'(Head, Body, Arguments, Goal),
    call(Goal).

apply(Goal, Arguments) :-
    '$extend_goal'(Goal, Arguments, Extended),
    call(Extended).

\(Lambda, A) :- '$rename'([], Lambda, Fresh), call(Fresh, A).
\(Lambda, A, B) :- '$rename'([], Lambda, Fresh), call(Fresh, A, B).
\(Lambda, A, B, C) :- '$rename'([], Lambda, Fresh), call(Fresh, A, B, C).
\(Lambda, A, B, C, D) :- '$rename'([], Lambda, Fresh), call(Fresh, A, B, C, D).

^(_, Goal) :- call(Goal).
^(A, Goal, A) :- call(Goal).
^(A, Goal, A, B) :- call(Goal, B).
^(A, Goal, A, B, C) :- call(Goal, B, C).
^(A, Goal, A, B, C, D) :- call(Goal, B, C, D).
