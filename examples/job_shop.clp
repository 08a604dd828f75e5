% Three jobs each visit three machines in their own order. A machine does one thing at a time.
% When should each task start, to finish everything soonest?

job(bracket, [saw:3, mill:2, drill:2]).
job(housing, [saw:2, drill:1, mill:4]).
job(shaft,   [mill:4, drill:3, saw:1]).

schedule(Plan, End) :-
    int(End), <0|End|30>;
    findall(Name-Steps, job(Name, Steps), Jobs),
    maplist(plan(End), Jobs, Plan, TaskLists), append(TaskLists, Tasks),
    maplist(one_at_a_time(Tasks), [saw, mill, drill]).

plan(End, Name-Steps, Name-Starts, Tasks) :- in_order(Steps, 0, End, Starts, Tasks).

in_order([], Ready, End, [], []) :- Ready =< End;.
in_order([Machine:Hours|Steps], Ready, End, [Machine:Start|Starts], [task(Machine, Start, Hours)|Tasks]) :-
    int(Start), Start >= Ready;
    in_order(Steps, Start + Hours, End, Starts, Tasks).

one_at_a_time(Tasks, Machine) :-
    include(uses(Machine), Tasks, Mine),
    maplist(arg(2), Mine, Starts), maplist(arg(3), Mine, Hours),
    no_overlap(Starts, Hours).

uses(Machine, task(Machine, _, _)).

:- schedule(Plan, _End), minimize(_End, Hours).
