% Random constraints of library(clpfd) against brute force, which uses nothing but is/2 and lists.
:- use_module(library(clpfd)).

cases(Count) :- ( getenv('NCSP_CASES', Text) -> atom_number(Text, Count) ; Count = 150 ).

% The scale spreads values out, so that each form of a domain is met, and so are big numbers.
values(Scale, Values) :-
    findall(X, ( between(-3, 4, N), random(10) < 7, X is N * Scale + N mod 2 ), Some),
    sort([1|Some], Values).

leaf(Xs, X) :- ( random(3) =:= 0 -> random_between(-3, 3, X) ; random_member(X, Xs) ).

expression(Xs, Small, Depth, E) :-
    (   ( Depth =:= 0 ; random(4) =:= 0 )
    ->  leaf(Xs, E)
    ;   Less is Depth - 1,
        expression(Xs, Small, Less, A),
        expression(Xs, Small, Less, B),
        leaf(Xs, C),
        (   Small == true -> More = [A^C, A^C, A << C, A >> C] ; More = [] ),
        random_member(E, [A+B, A-B, A+B, A-B, A*B, A*A, A//B, A div B, A mod B, A rem B, min(A, B), max(A, B),
                          abs(A), -A, A^2, A^3, 2*A, A /\ B, A \/ B, A xor B, \A, msb(A), lsb(A), popcount(A)|More])
    ).

formula(Xs, Small, Depth, F) :-
    (   ( Depth =:= 0 ; random(2) =:= 0 )
    ->  expression(Xs, Small, 2, A),
        expression(Xs, Small, 1, B),
        random_member(X, Xs),
        random_member(F, [A #= B, A #= B, A #\= B, A #< B, A #=< B, A #> B, A #>= B, X in -2..0 \/ 3,
                          tuples_in([[X]], [[1], [2]])])
    ;   Less is Depth - 1,
        formula(Xs, Small, Less, P),
        formula(Xs, Small, Less, Q),
        random_member(F, [P #/\ Q, P #\/ Q, P #==> Q, P #<== Q, P #<==> Q, P #\ Q, #\ P])
    ).

global(Xs, G) :-
    Xs = [A, B, C, D],
    random_permutation(Xs, [P, Q, R, S]),
    findall([I, J, K], ( between(1, 20, _), maplist(random_between(-1, 3), [I, J, K]) ), Rows),
    random_between(1, 3, Limit),
    random_member(G, [
        all_different(Xs), all_distinct(Xs), all_distinct([P, Q, R, 1]), circuit(Xs), element(P, [Q, 2, R, -1], S),
        element(P, [Q, P, 3], Q), tuples_in([[P, Q, R], [Q, R, S]], Rows), lex_chain([[P, Q], [R, S]]),
        lex_chain([[A, B, C], [B, C, D]]), chain([P, Q, R], #<), sum(Xs, #=, P), scalar_product([2, -3, 5], [P, Q, R], #>=, S),
        global_cardinality([P, Q, R], [0-S, 1-_, 2-_]), serialized([P, Q, R], [1, 2, 0]),
        cumulative([task(P, 2, _, 1, _), task(Q, R, _, 2, _), task(S, 3, _, 1, _)], [limit(Limit)]),
        disjoint2([r(P, 2, Q, 1), r(R, 1, S, 2)]), P = Q, P = Q
    ]).

defined(E, V) :- integer(E), !, V = E.
defined(E, V) :-
    E =.. [Name|Arguments],
    maplist(defined, Arguments, Values),
    Ground =.. [Name|Values],
    catch(V is Ground, error(_, _), fail).

compares(Test, A, B) :- defined(A, X), defined(B, Y), call(Test, X, Y).

holds(A #= B) :- compares(=:=, A, B).
holds(A #\= B) :- compares(=\=, A, B).
holds(A #< B) :- compares(<, A, B).
holds(A #=< B) :- compares(=<, A, B).
holds(A #> B) :- compares(>, A, B).
holds(A #>= B) :- compares(>=, A, B).
holds(X in _) :- memberchk(X, [-2, -1, 0, 3]).
holds(#\ P) :- \+ holds(P).
holds(P #/\ Q) :- holds(P), holds(Q).
holds(P #\/ Q) :- ( holds(P) -> true ; holds(Q) ).
holds(P #==> Q) :- ( holds(P) -> holds(Q) ; true ).
holds(P #<== Q) :- holds(Q #==> P).
holds(P #<==> Q) :- ( holds(P) -> holds(Q) ; \+ holds(Q) ).
holds(P #\ Q) :- \+ holds(P #<==> Q).
holds(X = X).
holds(all_different(Xs)) :- is_set(Xs).
holds(all_distinct(Xs)) :- is_set(Xs).
holds(circuit(Xs)) :- nth1(1, Xs, A), A > 0, nth1(A, Xs, B), B > 0, nth1(B, Xs, C), C > 0, nth1(C, Xs, 1), is_set([1, A, B, C]).
holds(element(I, Xs, X)) :- I > 0, nth1(I, Xs, X).
holds(tuples_in(Tuples, Rows)) :- subset(Tuples, Rows).
holds(lex_chain([Xs, Ys])) :- Xs @=< Ys.
holds(chain([X, Y, Z], _)) :- X < Y, Y < Z.
holds(sum(Xs, _, Sum)) :- sum_list(Xs, Sum).
holds(scalar_product(_, [X, Y, Z], _, S)) :- 2*X - 3*Y + 5*Z >= S.
holds(global_cardinality(Xs, [0-Zeros|_])) :- subset(Xs, [0, 1, 2]), aggregate_all(count, member(0, Xs), Zeros).
holds(serialized(Starts, Durations)) :-
    pairs_keys_values(Tasks, Starts, Durations),
    \+ ( select(S-D, Tasks, Others), member(T-E, Others), S + D > T, T + E > S ).
holds(cumulative(Tasks, [limit(Limit)])) :-
    forall(member(task(Time, Duration, _, _, _), Tasks),
           ( Duration > 0,
             aggregate_all(sum(C), ( member(task(S, D, _, C, _), Tasks), S =< Time, Time < S + D ), Load),
             Load =< Limit )).
holds(disjoint2([r(X, W, Y, H), r(U, V, Z, K)])) :- \+ ( X + W > U, U + V > X, Y + H > Z, Z + K > Y ).

within(X, Values) :- list_to_fdset(Values, Set), X in_set Set.

% The goals are posted in any order, so some meet infinite domains.
agrees(Xs, Scale, Constraints) :-
    same_length(Xs, Sets),
    maplist(values(Scale), Sets),
    findall(Xs, ( maplist(member, Xs, Sets), \+ \+ maplist(holds, Constraints) ), Expected),
    maplist([X, Set, within(X, Set)]>>true, Xs, Sets, Domains),
    append(Domains, Constraints, Goals),
    random_permutation(Goals, Shuffled),
    maplist(random_member, Options, [[leftmost, ff, ffc, min, max], [up, down], [step, enum, bisect]]),
    findall(Xs, ( maplist(call, Shuffled), labeling(Options, Xs) ), Found),
    (   msort(Found, Expected) -> true ; throw(disagrees(Shuffled, Options)) ),
    (   \+ ( maplist(call, Shuffled), \+ learning_agrees(Xs, Constraints, Expected) )
    ->  true
    ;   throw(learning_disagrees(Shuffled))
    ).

% Conflict learning finds the least first value, or without lexical order a bound on it, and refutes no solution.
learning_agrees(Xs, Constraints, Expected) :-
    (   '$fd_learn'(Xs, none, 1000000, Least, 1)
    ->  (   memberchk(lex_chain(_), Constraints)
        ->  forall(member([X|_], Expected), Least =< X)
        ;   Expected = [[X|_]|_] -> Least == X
        ;   Least == none
        ),
        '$fd_oracle'(Xs, oracle(Number, _)),
        forall(member(Solution, Expected), '$fd_consult'(Number, Solution))
    ;   true
    ).

:- begin_tests(clpfd_random).

test(formulas) :-
    set_random(seed(1)),
    cases(Count),
    forall(between(1, Count, _),
           ( random_member(Scale-Small, [1-true, 1-true, 1-true, 40-false, 5000-false, 1152921504606846975-false]),
             Xs = [X, Y, _],
             formula(Xs, Small, 2, F),
             random_member(Others, [[], [], [X = Y]]),
             agrees(Xs, Scale, [F|Others]) )).

test(globals) :-
    set_random(seed(2)),
    cases(Count),
    forall(between(1, Count, _),
           ( length(Xs, 4), global(Xs, G), global(Xs, H), random_member(Some, [[G], [G, H]]), agrees(Xs, 1, Some) )).

:- end_tests(clpfd_random).
