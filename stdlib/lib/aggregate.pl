% Counting, summing and otherwise combining the answers of a goal.
:- module(aggregate, [aggregate_all/3, aggregate_all/4, aggregate/3, findall/4, forall/2, foreach/2]).
:- meta_predicate
    aggregate_all(?, 0, -), aggregate_all(?, ?, 0, -), aggregate(?, ^, -), findall(?, 0, -, ?),
    forall(0, 0), foreach(0, 0).

:- depth_first(findall/4).
:- depth_first(aggregate_all/3).

findall(Template, Goal, List, Tail) :-
    '$bag_open'(_, Bag),
    \+ ( call(Goal), '$bag_add'(Bag, Template), fail ),
    '$bag_close'(Bag, List, Tail).

aggregate_all(Operation, Goal, Result) :-
    (   var(Operation)
    ->  instantiation_error(Operation)
    ;   Operation == count
    ->  count_answers(Goal, Result)
    ;   running(Operation, Start)
    ->  '$bag_open'(_, Bag),
        \+ ( call(Goal), accumulate(Operation, Bag), fail ),
        '$bag_close'(Bag, Kept, Start),
        Kept = [Result|_]
    ;   Operation = bag(Template)
    ->  findall(Template, Goal, Result)
    ;   Operation = set(Template)
    ->  findall(Template, Goal, List),
        sort(List, Result)
    ;   compound(Operation)
    ->  Operation =.. [Name|Parts],
        findall(Parts, Goal, Rows),
        columns(Parts, 1, Rows, Results),
        Result =.. [Name|Results]
    ;   domain_error(aggregate_operation, Operation)
    ).

count_answers(Goal, Count) :-
    '$bag_open_shareable'(_, Bag),
    \+ ( call(Goal), '$bag_count'(Bag), fail ),
    '$bag_share'(Bag, IsFull, Goal),
    (   IsFull == true
    ->  true
    ;   \+ ( call(Goal), '$bag_count'(Bag), fail )
    ),
    '$bag_close'(Bag, Kept, [0]),
    Kept = [Count|_].

% The operations that keep one value as they go, with a list of their result for no answers.
running(sum(_), [0]).
running(max(_), []).
running(min(_), []).
running(max(_, _), []).
running(min(_, _), []).

accumulate(sum(Expression), Bag) :-
    '$bag_sum'(Bag, Expression).
accumulate(max(Expression), Bag) :-
    '$evaluate'(Expression, Value),
    keep_better(Bag, (>), Value, Value).
accumulate(min(Expression), Bag) :-
    '$evaluate'(Expression, Value),
    keep_better(Bag, (<), Value, Value).
accumulate(max(Expression, Witness), Bag) :-
    '$evaluate'(Expression, Value),
    keep_better(Bag, (>), Value, max(Value, Witness)).
accumulate(min(Expression, Witness), Bag) :-
    '$evaluate'(Expression, Value),
    keep_better(Bag, (<), Value, min(Value, Witness)).

keep_better(Bag, Better, Value, Result) :-
    '$bag_kept'(Bag, Result, Kept),
    (   Value == Result
    ->  Best = Kept
    ;   arg(1, Kept, Best)
    ),
    (   compare(Better, Value, Best)
    ->  '$bag_keep'(Bag, Result)
    ;   '$bag_keep'(Bag, Kept)
    ).

columns([], _, _, []).
columns([Part|Parts], Index, Rows, [Result|Results]) :-
    maplist(lists:nth1(Index), Rows, Column),
    combine(Part, Column, Result),
    Next is Index + 1,
    columns(Parts, Next, Rows, Results).

% combine(+Operation, +Instances, -Result): aggregates instances of the operation's own term.
combine(Operation, Instances, Result) :-
    copy_term_nat(Operation, Fresh),
    aggregate_all(Fresh, lists:member(Fresh, Instances), Result).

aggregate_all(Operation, Discriminator, Goal, Result) :-
    findall(Discriminator-Operation, Goal, Pairs),
    sort(Pairs, Distinct),
    pairs_values(Distinct, Instances),
    combine(Operation, Instances, Result).

aggregate(Operation, Goal, Result) :-
    bagof(Operation, Goal, Instances),
    combine(Operation, Instances, Result).

forall(Condition, Goal) :-
    \+ ( call(Condition), \+ Goal ).

% The variables that the goal does not share with the generator are common to all of its instances.
foreach(Generator, Goal) :-
    term_variables(Generator, Generated),
    '$free_variables'(Generated, Goal, _, Shared),
    findall(Generated, Generator, Rows),
    each_instance(Rows, Generated, Shared, Goal).

each_instance([], _, _, _).
each_instance([Row|Rows], Generated, Shared, Goal) :-
    '$rename'(Shared, Generated-Goal, Row-Instance),
    call(Instance),
    each_instance(Rows, Generated, Shared, Goal).
