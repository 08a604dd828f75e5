% Optima that are too hard for branch and bound alone, and the model that conflict learning is given.
:- use_module(library(clpfd)).

% One machine takes the tasks in any order, so only learning sees quickly that their sum is the least span.
packed(Durations, Starts, End) :-
    same_length(Durations, Starts),
    Starts ins 0..200,
    End in 0..200,
    maplist(task(End), Starts, Durations, Tasks),
    cumulative(Tasks).

task(End, Start, Duration, task(Start, Duration, _, 1, _)) :- Start + Duration #=< End.

:- begin_tests(clpfd_learning).

test(order_is_kept, Found == [[0, 3, 8, 15, 17, 26, 30, 36, 44, 55]-65, [0, 3, 8, 15, 17, 26, 30, 36, 54, 44]-65]) :-
    findall(Starts-End,
            limit(2, ( packed([3, 5, 7, 2, 9, 4, 6, 8, 11, 10], Starts, End), append(Starts, [End], Xs), labeling([min(End)], Xs) )),
            Found).

:- end_tests(clpfd_learning).
