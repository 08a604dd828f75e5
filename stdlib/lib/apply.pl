% Calling a goal on the elements of lists.
:- module(apply,
          [ maplist/2, maplist/3, maplist/4, maplist/5, maplist/6, maplist/7,
            foldl/4, foldl/5, foldl/6, scanl/4, convlist/3,
            include/3, exclude/3, partition/4, partition/5, predsort/3, max_member/3, min_member/3
          ]).
:- meta_predicate
    maplist(1, ?), maplist(2, ?, ?), maplist(3, ?, ?, ?), maplist(4, ?, ?, ?, ?),
    maplist(5, ?, ?, ?, ?, ?), maplist(6, ?, ?, ?, ?, ?, ?),
    foldl(3, ?, ?, ?), foldl(4, ?, ?, ?, ?), foldl(5, ?, ?, ?, ?, ?), scanl(3, ?, ?, ?), convlist(2, ?, ?),
    include(1, ?, ?), exclude(1, ?, ?), partition(1, ?, ?, ?), partition(2, ?, ?, ?, ?),
    predsort(3, ?, ?), max_member(2, ?, ?), min_member(2, ?, ?).

maplist(_, []).
maplist(Goal, [A|As]) :-
    call(Goal, A),
    maplist(Goal, As).

maplist(_, [], []).
maplist(Goal, [A|As], [B|Bs]) :-
    call(Goal, A, B),
    maplist(Goal, As, Bs).

maplist(_, [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs]) :-
    call(Goal, A, B, C),
    maplist(Goal, As, Bs, Cs).

maplist(_, [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds]) :-
    call(Goal, A, B, C, D),
    maplist(Goal, As, Bs, Cs, Ds).

maplist(_, [], [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es]) :-
    call(Goal, A, B, C, D, E),
    maplist(Goal, As, Bs, Cs, Ds, Es).

maplist(_, [], [], [], [], [], []).
maplist(Goal, [A|As], [B|Bs], [C|Cs], [D|Ds], [E|Es], [F|Fs]) :-
    call(Goal, A, B, C, D, E, F),
    maplist(Goal, As, Bs, Cs, Ds, Es, Fs).

foldl(_, [], Result, Result).
foldl(Goal, [A|As], Before, Result) :-
    call(Goal, A, Before, After),
    foldl(Goal, As, After, Result).

foldl(_, [], [], Result, Result).
foldl(Goal, [A|As], [B|Bs], Before, Result) :-
    call(Goal, A, B, Before, After),
    foldl(Goal, As, Bs, After, Result).

foldl(_, [], [], [], Result, Result).
foldl(Goal, [A|As], [B|Bs], [C|Cs], Before, Result) :-
    call(Goal, A, B, C, Before, After),
    foldl(Goal, As, Bs, Cs, After, Result).

scanl(_, [], Last, [Last]).
scanl(Goal, [A|As], Before, [Before|Values]) :-
    call(Goal, A, Before, After),
    scanl(Goal, As, After, Values).

convlist(_, [], []).
convlist(Goal, [A|As], Results) :-
    (   call(Goal, A, B)
    ->  Results = [B|Later]
    ;   Results = Later
    ),
    convlist(Goal, As, Later).

include(Goal, List, Included) :-
    partition(Goal, List, Included, _).

exclude(Goal, List, Excluded) :-
    partition(Goal, List, _, Excluded).

partition(_, [], [], []).
partition(Goal, [X|Xs], Included, Excluded) :-
    (   call(Goal, X)
    ->  Included = [X|Later],
        partition(Goal, Xs, Later, Excluded)
    ;   Excluded = [X|Later],
        partition(Goal, Xs, Included, Later)
    ).

partition(_, [], [], [], []).
partition(Goal, [X|Xs], Less, Equal, Greater) :-
    call(Goal, X, Order),
    must_be(oneof([<, =, >]), Order),
    (   Order == (<)
    ->  Less = [X|Later],
        partition(Goal, Xs, Later, Equal, Greater)
    ;   Order == (=)
    ->  Equal = [X|Later],
        partition(Goal, Xs, Less, Later, Greater)
    ;   Greater = [X|Later],
        partition(Goal, Xs, Less, Equal, Later)
    ).

max_member(AtMost, Max, [X|Xs]) :-
    foldl(apply:later(AtMost), Xs, X, Max).

min_member(AtMost, Min, [X|Xs]) :-
    foldl(apply:earlier(AtMost), Xs, X, Min).

later(AtMost, X, Before, After) :-
    (   call(AtMost, X, Before)
    ->  After = Before
    ;   After = X
    ).

earlier(AtMost, X, Before, After) :-
    (   call(AtMost, Before, X)
    ->  After = Before
    ;   After = X
    ).

predsort(Compare, List, Sorted) :-
    must_be(list, List),
    must_be(list_or_partial_list, Sorted),
    length(List, Length),
    sort_front(Length, Compare, List, _, Result),
    !,
    Sorted = Result.

% sort_front(+Count, +Compare, +List, -Rest, -Sorted): sorts the first Count elements.
sort_front(Count, Compare, List, Rest, Sorted) :-
    (   Count =:= 0
    ->  Rest = List,
        Sorted = []
    ;   Count =:= 1
    ->  List = [X|Rest],
        Sorted = [X]
    ;   Half is Count // 2,
        Others is Count - Half,
        sort_front(Half, Compare, List, Middle, Xs),
        sort_front(Others, Compare, Middle, Rest, Ys),
        merge(Xs, Ys, Compare, Sorted)
    ).

merge([], Ys, _, Ys).
merge([X|Xs], Ys, Compare, Merged) :-
    (   Ys = [Y|Later]
    ->  call(Compare, Order, X, Y),
        merge_by(Order, X, Xs, Y, Later, Compare, Merged)
    ;   Merged = [X|Xs]
    ).

merge_by(<, X, Xs, Y, Ys, Compare, [X|Merged]) :-
    merge(Xs, [Y|Ys], Compare, Merged).
merge_by(=, X, Xs, _, Ys, Compare, Merged) :-
    merge([X|Xs], Ys, Compare, Merged).
merge_by(>, X, Xs, Y, Ys, Compare, [Y|Merged]) :-
    merge([X|Xs], Ys, Compare, Merged).
