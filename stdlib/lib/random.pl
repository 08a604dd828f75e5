% Random choices.
:- module(random,
          [random/1, random/3, random_between/3, random_member/2, random_select/3, random_permutation/2, maybe/0]).

random(X) :-
    X is random_float.

random(Low, High, X) :-
    Low < High,
    (   integer(Low), integer(High)
    ->  X is Low + random(High - Low)
    ;   X is Low + (High - Low) * random_float
    ).

random_between(Low, High, X) :-
    must_be(integer, Low),
    must_be(integer, High),
    Low =< High,
    X is Low + random(High - Low + 1).

random_member(X, List) :-
    random_select(X, List, _).

random_select(X, List, Others) :-
    must_be(list, List),
    length(List, Length),
    random_between(1, Length, Index),
    nth1(Index, List, X, Others).

random_permutation(List, Shuffled) :-
    must_be(list, List),
    map_list_to_pairs(random:random_key, List, Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, Shuffled).

random_key(_, Key) :-
    Key is random_float.

maybe :-
    random(2) =:= 0.
