% Lists.
:- module(lists,
          [ append/2, append/3, member/2, memberchk/2, length/2, reverse/2, same_length/2, proper_length/2,
            prefix/2, nextto/3, last/2, nth0/3, nth1/3, nth0/4, nth1/4,
            select/3, selectchk/3, select/4, selectchk/4, delete/3, permutation/2, flatten/2, clumped/2,
            sum_list/2, sumlist/2, max_list/2, min_list/2, max_member/2, min_member/2, numlist/3,
            is_set/1, list_to_set/2, intersection/3, union/3, subset/2, subtract/3
          ]).

append([], List, List).
append([X|Front], Back, [X|List]) :-
    append(Front, Back, List).

append(Lists, List) :-
    must_be(list, Lists),
    append_all(Lists, List).

append_all([], []).
append_all([Front|Lists], List) :-
    append(Front, Back, List),
    append_all(Lists, Back).

% Looking one cell ahead leaves no choice point on the last element.
member(X, [First|Rest]) :-
    member_from(Rest, First, X).

member_from(_, X, X).
member_from([Next|Rest], _, X) :-
    member_from(Rest, Next, X).

memberchk(X, [First|Rest]) :-
    (   X = First
    ->  true
    ;   memberchk(X, Rest)
    ).

length(List, Length) :-
    '$skip_list'(List, Known, Tail),
    (   nonvar(Length), \+ integer(Length)
    ->  throw(error(type_error(integer, Length), context(length/2, _)))
    ;   Tail == []
    ->  Length = Known
    ;   nonvar(Tail)
    ->  throw(error(type_error(list, List), context(length/2, _)))
    ;   integer(Length)
    ->  Missing is Length - Known,
        Missing >= 0,
        '$fresh_list'(Missing, Tail)
    ;   Tail == Length
    ->  throw(error(resource_error(finite_memory), context(length/2, _)))
    ;   grow(Tail, Known, Length)
    ).

grow([], Length, Length).
grow([_|Tail], Known, Length) :-
    Next is Known + 1,
    grow(Tail, Next, Length).

proper_length(List, Length) :-
    '$skip_list'(List, Known, Tail),
    Tail == [],
    Length = Known.

same_length([], []).
same_length([_|Xs], [_|Ys]) :-
    same_length(Xs, Ys).

reverse(List, Reversed) :-
    (   var(List), is_list(Reversed)
    ->  reverse_onto(Reversed, [], List)
    ;   reverse_onto(List, [], Reversed)
    ).

reverse_onto([], Reversed, Reversed).
reverse_onto([X|Xs], Seen, Reversed) :-
    reverse_onto(Xs, [X|Seen], Reversed).

prefix(Front, List) :-
    append(Front, _, List).

nextto(X, Y, [X, Y|_]).
nextto(X, Y, [_|Rest]) :-
    nextto(X, Y, Rest).

last([First|Rest], Last) :-
    last_from(Rest, First, Last).

last_from([], Last, Last).
last_from([Next|Rest], _, Last) :-
    last_from(Rest, Next, Last).

nth0(Index, List, X) :-
    nth(Index, 0, List, X).

nth1(Index, List, X) :-
    nth(Index, 1, List, X).

nth(Index, Base, List, X) :-
    (   integer(Index)
    ->  Skip is Index - Base,
        Skip >= 0,
        item_after(Skip, List, X)
    ;   var(Index)
    ->  List = [First|Rest],
        numbered(Rest, First, Base, Index, X)
    ;   must_be(integer, Index)
    ).

item_after(Skip, [First|Rest], X) :-
    (   Skip =:= 0
    ->  X = First
    ;   Fewer is Skip - 1,
        item_after(Fewer, Rest, X)
    ).

numbered(_, X, Index, Index, X).
numbered([Next|Rest], _, Here, Index, X) :-
    There is Here + 1,
    numbered(Rest, Next, There, Index, X).

nth0(Index, List, X, Others) :-
    nth(Index, 0, List, X, Others).

nth1(Index, List, X, Others) :-
    nth(Index, 1, List, X, Others).

nth(Index, Base, List, X, Others) :-
    (   var(Index)
    ->  select_numbered(List, Base, Index, X, Others)
    ;   must_be(integer, Index),
        Skip is Index - Base,
        Skip >= 0,
        select_after(Skip, List, X, Others)
    ).

select_after(Skip, [First|Rest], X, Others) :-
    (   Skip =:= 0
    ->  X = First,
        Others = Rest
    ;   Fewer is Skip - 1,
        Others = [First|Later],
        select_after(Fewer, Rest, X, Later)
    ).

select_numbered([X|Others], Index, Index, X, Others).
select_numbered([First|Rest], Here, Index, X, [First|Others]) :-
    There is Here + 1,
    select_numbered(Rest, There, Index, X, Others).

select(X, [First|Rest], Others) :-
    select_from(Rest, First, X, Others).

select_from(Others, X, X, Others).
select_from([Next|Rest], Kept, X, [Kept|Others]) :-
    select_from(Rest, Next, X, Others).

selectchk(X, List, Others) :-
    select(X, List, Found),
    !,
    Others = Found.

select(X, [X|Rest], Y, [Y|Rest]).
select(X, [Kept|Xs], Y, [Kept|Ys]) :-
    select(X, Xs, Y, Ys).

selectchk(X, Xs, Y, Ys) :-
    select(X, Xs, Y, Found),
    !,
    Ys = Found.

delete([], _, []).
delete([First|Rest], X, Kept) :-
    (   First \= X
    ->  Kept = [First|Later]
    ;   Kept = Later
    ),
    delete(Rest, X, Later).

permutation(Xs, Ys) :-
    same_length(Xs, Ys),
    arrange(Ys, Xs).

arrange([], []).
arrange([Y|Ys], Xs) :-
    select(Y, Xs, Others),
    arrange(Ys, Others).

flatten(Nested, Flat) :-
    flatten(Nested, Items, []),
    Flat = Items.

flatten(Term, Items, Tail) :-
    (   var(Term)
    ->  Items = [Term|Tail]
    ;   Term == []
    ->  Items = Tail
    ;   Term = [First|Rest]
    ->  flatten(First, Items, Later),
        flatten(Rest, Later, Tail)
    ;   Items = [Term|Tail]
    ).

clumped([], []).
clumped([X|Xs], [X-Count|Counts]) :-
    run_length(Xs, X, 1, Count, Rest),
    clumped(Rest, Counts).

run_length(List, X, Seen, Count, Rest) :-
    (   List = [Next|Later], Next == X
    ->  More is Seen + 1,
        run_length(Later, X, More, Count, Rest)
    ;   Count = Seen,
        Rest = List
    ).

sum_list(Numbers, Sum) :-
    sum_from(Numbers, 0, Sum).

sumlist(Numbers, Sum) :-
    sum_from(Numbers, 0, Sum).

sum_from([], Sum, Sum).
sum_from([X|Xs], Before, Sum) :-
    After is Before + X,
    sum_from(Xs, After, Sum).

max_list([X|Xs], Max) :-
    max_from(Xs, X, Max).

max_from([], Max, Max).
max_from([X|Xs], Before, Max) :-
    After is max(Before, X),
    max_from(Xs, After, Max).

min_list([X|Xs], Min) :-
    min_from(Xs, X, Min).

min_from([], Min, Min).
min_from([X|Xs], Before, Min) :-
    After is min(Before, X),
    min_from(Xs, After, Min).

max_member(Max, [X|Xs]) :-
    extreme(Xs, (>), X, Max).

min_member(Min, [X|Xs]) :-
    extreme(Xs, (<), X, Min).

extreme([], _, Best, Best).
extreme([X|Xs], Better, Before, Best) :-
    compare(Order, X, Before),
    (   Order == Better
    ->  extreme(Xs, Better, X, Best)
    ;   extreme(Xs, Better, Before, Best)
    ).

numlist(Low, High, List) :-
    must_be(integer, Low),
    must_be(integer, High),
    High >= Low,
    count_up(Low, High, List).

count_up(Low, High, List) :-
    (   Low > High
    ->  List = []
    ;   List = [Low|Rest],
        Next is Low + 1,
        count_up(Next, High, Rest)
    ).

is_set(List) :-
    proper_length(List, Length),
    sort(List, Distinct),
    length(Distinct, Length).

% Sorting is stable and keeps the first of equal keys, so two sorts restore the order of first appearance.
list_to_set(List, Set) :-
    must_be(list, List),
    with_positions(List, 0, Pairs),
    sort(1, @<, Pairs, Distinct),
    sort(2, @<, Distinct, InOrder),
    pairs_keys(InOrder, Set).

with_positions([], _, []).
with_positions([X|Xs], Position, [X-Position|Pairs]) :-
    Next is Position + 1,
    with_positions(Xs, Next, Pairs).

intersection([], _, []).
intersection([X|Xs], Ys, Common) :-
    (   memberchk(X, Ys)
    ->  Common = [X|Later]
    ;   Common = Later
    ),
    intersection(Xs, Ys, Later).

union(Xs, Ys, All) :-
    missing_from(Xs, Ys, All, Ys).

subtract(Xs, Ys, Left) :-
    missing_from(Xs, Ys, Left, []).

missing_from([], _, Tail, Tail).
missing_from([X|Xs], Ys, Missing, Tail) :-
    (   memberchk(X, Ys)
    ->  Missing = Later
    ;   Missing = [X|Later]
    ),
    missing_from(Xs, Ys, Later, Tail).

subset([], _).
subset([X|Xs], Ys) :-
    memberchk(X, Ys),
    subset(Xs, Ys).
