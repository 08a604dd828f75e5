% Resources, tours and tables as plain goals, and projects: reading them, and stating their constraints.
:- module(scheduling, [
    cumulative/4, no_overlap/3, circuit/1, (table)/2,
    read_job_shop/2, read_project/2, project_plan/3
]).

cumulative(Starts, Durations, Demands, Capacity) :- { cumulative(Starts, Durations, Demands, Capacity) }.
no_overlap(Starts, Durations, Presences) :- { no_overlap(Starts, Durations, Presences) }.
circuit(Successors) :- { circuit(Successors) }.

% A hidden index chooses the row. No row repeats, so numbers in the others decide it.
table(Values, Rows) :-
    must_be(list, Values), must_be(list, Rows),
    length(Values, Width),
    maplist(scheduling:must_have_width(Width), Rows),
    sort(Rows, Distinct),
    Distinct = [_|_],
    columns(Values, Distinct, _Index).

must_have_width(Width, Row) :-
    must_be(list, Row),
    ( length(Row, Width) -> true ; domain_error(row_of_length(Width), Row) ).

columns([], _, _).
columns([Value|Values], Rows, Index) :-
    maplist(scheduling:first_and_rest, Rows, Column, Rests),
    { element(Index, Column, Value) },
    columns(Values, Rests, Index).

first_and_rest([First|Rest], First, Rest).

% ---- Files

read_job_shop(File, Project) :-
    (   ( atom(File) ; string(File) ), sub_atom(File, _, _, 0, '.fjs')
    ->  '$read_flexible_job_shop'(File, Project)
    ;   '$read_job_shop'(File, Project)
    ).

read_project(File, Project) :- '$read_project'(File, Project).

% ---- Projects

project_plan(Project, Plan, End) :-
    must_be(nonvar, Project),
    ( Project = project(Activities, Resources) -> true ; type_error(project, Project) ),
    must_be(list, Activities), must_be(list, Resources),
    maplist(scheduling:checked_resource, Resources, Named), index_by_name(Named, resource, Known),
    maplist(scheduling:checked_activity(Known), Activities, Timed), index_by_name(Timed, activity, Times),
    foldl(scheduling:add_longest, Activities, 0, Horizon),
    ( all_whole(Activities) -> Kind = integer ; Kind = real ),
    time(Kind, Horizon, End),
    maplist(scheduling:activity_options(Kind, Horizon, Times), Activities, OptionLists),
    maplist(scheduling:precede(Times, End), Activities),
    append(OptionLists, Options),
    foldl(scheduling:option_uses, Options, Uses, []),
    keysort(Uses, Sorted), group_pairs_by_key(Sorted, Groups),
    maplist(scheduling:share(Known), Groups),
    maplist(scheduling:option_task(Known), Options, Plan).

checked_resource(Resource, Name-Resource) :-
    must_be(nonvar, Resource),
    ( ( Resource = resource(Name, _) ; Resource = budget(Name, _) ) -> true ; type_error(resource, Resource) ).

checked_activity(Known, Activity, Name-times(_Start, _Duration)) :-
    must_be(nonvar, Activity),
    ( Activity = activity(Name, Modes, Successors), Modes \== [] -> true ; type_error(activity, Activity) ),
    must_be(list, Modes), must_be(list, Successors),
    maplist(scheduling:checked_mode(Known), Modes).

checked_mode(Known, Mode) :-
    must_be(ground, Mode),
    ( Mode = mode(Duration, Demands), number(Duration), Duration >= 0 -> true ; type_error(mode, Mode) ),
    must_be(list, Demands),
    forall(member(Demand, Demands),
           (   Demand = Resource-Amount, number(Amount), Amount >= 0
           ->  named(Known, resource, Resource, _)
           ;   type_error(demand, Demand)
           )).

index_by_name(Pairs, Kind, Index) :-
    pairs_keys(Pairs, Names), must_be(ground, Names), msort(Names, Sorted),
    ( nextto(Name, Name, Sorted) -> permission_error(repeat, Kind, Name) ; list_to_assoc(Pairs, Index) ).

named(Index, Kind, Name, Value) :-
    ( get_assoc(Name, Index, Found) -> Value = Found ; existence_error(Kind, Name) ).

% One activity after another, each in its slowest mode, always fits.
add_longest(activity(_, Modes, _), Before, After) :-
    maplist(arg(1), Modes, Durations), max_list(Durations, Longest),
    ( float(Longest) -> After is Before + ceiling(Longest) + 1 ; After is Before + ceiling(Longest) ).

all_whole(Activities) :-
    forall(( member(activity(_, Modes, _), Activities), member(mode(Duration, _), Modes) ), integer(Duration)).

time(integer, Horizon, Time) :- { integer(Time), 0 =< Time, Time =< Horizon }.
time(real, Horizon, Time) :- { 0 =< Time, Time =< Horizon }.

% Each mode is a task that may be absent, and exactly one is present.
activity_options(Kind, Horizon, Times, activity(Name, Modes, _), Options) :-
    get_assoc(Name, Times, times(Start, Duration)),
    time(Kind, Horizon, Start),
    (   Modes = [mode(Duration, _)]
    ->  Presences = [1]
    ;   maplist(arg(1), Modes, Durations), same_length(Modes, Presences),
        maplist(scheduling:time(integer, 1), Presences),
        min_list(Durations, Shortest), max_list(Durations, Longest),
        { sum_list(Presences, 1), scalar_product(Durations, Presences, Duration) },
        ( Kind == integer -> { integer(Duration), Shortest =< Duration, Duration =< Longest } ; true )
    ),
    maplist(scheduling:option(Name, Start), Modes, Presences, Options).

option(Name, Start, Mode, Present, option(Name, Start, Mode, Present)).

precede(Times, End, activity(Name, _, Successors)) :-
    get_assoc(Name, Times, times(Start, Duration)),
    ( Successors == [] -> { Start + Duration =< End } ; maplist(scheduling:before(Times, Start, Duration), Successors) ).

before(Times, Start, Duration, Successor) :-
    named(Times, activity, Successor, times(Next, _)),
    { Start + Duration =< Next }.

option_uses(option(_, Start, mode(Duration, Demands), Present), Uses, Rest) :-
    foldl(scheduling:use(Start, Duration, Present), Demands, Uses, Rest).

use(Start, Duration, Present, Resource-Amount, [Resource-use(Start, Duration, Demand)|Rest], Rest) :-
    ( Present == 1 -> Demand = Amount ; Amount == 1 -> Demand = Present ; Demand = Amount*Present ).

share(Known, Name-Uses) :-
    get_assoc(Name, Known, Resource),
    maplist(arg(1), Uses, Starts), maplist(arg(2), Uses, Durations), maplist(arg(3), Uses, Demands),
    (   Resource = resource(_, Capacity)
    ->  { cumulative(Starts, Durations, Demands, Capacity) }
    ;   Resource = budget(_, Total), { sum(Demands) =< Total }
    ).

% A task is shown on its machine if it has one, and else on a row of its own.
option_task(Known, option(Name, Start, mode(Duration, Demands), Present), Task) :-
    (   member(Machine-_, Demands), get_assoc(Machine, Known, resource(_, Capacity)), Capacity == 1
    ->  Row = Machine
    ;   Row = Name
    ),
    ( Present == 1 -> Task = task(Name, Row, Start, Duration) ; Task = task(Name, Row, Start, Duration, Present) ).
