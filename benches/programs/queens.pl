% Backtracking and small integers: counts the ways to place nine queens.
run :- aggregate_all(count, queens(9, _), 352).

queens(N, Placed) :-
    numlist(1, N, Rows),
    place(Rows, [], Placed).

place([], Placed, Placed).
place(Rows, Earlier, Placed) :-
    select(Row, Rows, Others),
    safe(Earlier, Row, 1),
    place(Others, [Row|Earlier], Placed).

safe([], _, _).
safe([Other|Earlier], Row, Distance) :-
    abs(Row - Other) =\= Distance,
    Further is Distance + 1,
    safe(Earlier, Row, Further).
