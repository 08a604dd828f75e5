% Taking part of a goal's answers, or putting them in order.
:- module(solution_sequences, [call_nth/2, limit/2, offset/2, distinct/1, distinct/2, order_by/2]).
:- meta_predicate call_nth(0, ?), limit(+, 0), offset(+, 0), distinct(0), distinct(?, 0), order_by(+, 0).
:- depth_first(call_nth/2).
:- depth_first(distinct/2).

call_nth(Goal, Nth) :-
    (   var(Nth)
    ->  counted(Goal, Nth)
    ;   must_be(nonneg, Nth),
        Nth > 0,
        counted(Goal, Nth),
        !
    ).

counted(Goal, Nth) :-
    functor(Counter, count, 1),
    nb_setarg(1, Counter, 0),
    call(Goal),
    arg(1, Counter, Before),
    Count is Before + 1,
    nb_setarg(1, Counter, Count),
    Nth = Count.

limit(Count, Goal) :-
    (   Count == infinite
    ->  call(Goal)
    ;   must_be(integer, Count),
        Count > 0,
        call_nth(Goal, Nth),
        (   Nth =:= Count
        ->  !
        ;   true
        )
    ).

offset(Count, Goal) :-
    must_be(nonneg, Count),
    call_nth(Goal, Nth),
    Nth > Count.

distinct(Goal) :-
    distinct(Goal, Goal).

% The second branch keeps a choice point above the bag, and so keeps the bag.
distinct(Witness, Goal) :-
    '$bag_open'(_, Seen),
    (   call(Goal),
        '$bag_is_new'(Seen, Witness)
    ;   fail
    ).

order_by(Orders, Goal) :-
    must_be(list, Orders),
    term_variables(Goal, Variables),
    maplist(solution_sequences:order_key, Orders, Keys, Directions),
    Row =.. [row, Variables|Keys],
    findall(Row, Goal, Rows),
    sort_rows(Directions, 2, Rows, Sorted),
    member(Row, Sorted).

order_key(Order, Key, Direction) :-
    (   nonvar(Order), Order = asc(Key)
    ->  Direction = (@=<)
    ;   nonvar(Order), Order = desc(Key)
    ->  Direction = (@>=)
    ;   domain_error(order_specifier, Order)
    ).

% Sorting is stable, so the first key is sorted last.
sort_rows([], _, Rows, Rows).
sort_rows([Direction|Directions], Index, Rows, Sorted) :-
    Next is Index + 1,
    sort_rows(Directions, Next, Rows, ByLaterKeys),
    sort(Index, Direction, ByLaterKeys, Sorted).
