% Three parts each visit three machines. Running a step at Speed takes Work/Speed hours, and uses
% Work*Speed^2 kWh. In what order, and how fast, should the steps run to meet a deadline on the least energy?

part(bracket, [saw:3, mill:2, drill:2]).
part(housing, [saw:2, drill:1, mill:4]).
part(shaft,   [mill:4, drill:3, saw:1]).

plan(Deadline, Plan, sum(Energies)) :-
    findall(Name-Steps, part(Name, Steps), Parts),
    maplist(route(Deadline), Parts, TaskLists, EnergyLists),
    append(TaskLists, Plan), append(EnergyLists, Energies),
    maplist(one_at_a_time(Plan), [saw, mill, drill]).

route(Deadline, Name-Steps, Tasks, Energies) :- steps(Steps, Name, 0, Deadline, Tasks, Energies).

% The speed lies between 0.5 and 2, and is Work/Hours.
steps([], _, Ready, Deadline, [], []) :- Ready =< Deadline;.
steps([Machine:Work|Steps], Name, Ready, Deadline,
      [task(Name, Machine, Start, Hours)|Tasks], [Work^3/Hours^2|Energies]) :-
    <Work/2|Hours|2*Work>, Start >= Ready;
    steps(Steps, Name, Start + Hours, Deadline, Tasks, Energies).

one_at_a_time(Plan, Machine) :-
    include(uses(Machine), Plan, Mine),
    maplist(arg(3), Mine, Starts), maplist(arg(4), Mine, Hours),
    no_overlap(Starts, Hours).

uses(Machine, task(_, Machine, _, _)).

:- plan(10, Plan, _Energy), minimize(_Energy, KWh).
