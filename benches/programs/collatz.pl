% Arithmetic in a deterministic loop: the longest Collatz path that starts below 10,000.
run :- longest(1, 10000, 0, 261).

longest(N, Limit, Before, Longest) :-
    (   N >= Limit
    ->  Longest = Before
    ;   steps(N, 0, Steps),
        After is max(Before, Steps),
        Next is N + 1,
        longest(Next, Limit, After, Longest)
    ).

steps(1, Steps, Steps) :- !.
steps(N, Before, Steps) :-
    (   N mod 2 =:= 0
    ->  Next is N // 2
    ;   Next is 3 * N + 1
    ),
    After is Before + 1,
    steps(Next, After, Steps).
