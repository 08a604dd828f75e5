% The library: tallies remainders in a balanced tree, and again by sorting.
run :-
    numlist(1, 20000, Numbers),
    maplist([N, Key]>>(Key is N * N mod 1009), Numbers, Keys),
    empty_assoc(Empty),
    foldl(tally, Keys, Empty, Tree),
    assoc_to_list(Tree, Counts),
    msort(Keys, Sorted),
    clumped(Sorted, Counts).

tally(Key, Before, After) :-
    (   get_assoc(Key, Before, Count)
    ->  More is Count + 1
    ;   More = 1
    ),
    put_assoc(Key, Before, More, After).
