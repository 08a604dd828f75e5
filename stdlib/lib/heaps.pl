% Priority queues, as pairing heaps: heap(Tree, Size), where a tree is `nil` or t(Priority, Key, Trees).
:- module(heaps, [
    empty_heap/1, is_heap/1, singleton_heap/3, add_to_heap/4, get_from_heap/4, delete_from_heap/4, min_of_heap/3,
    min_of_heap/5, heap_size/2, list_to_heap/2, heap_to_list/2, merge_heaps/3
]).

empty_heap(heap(nil, 0)).
is_heap(Heap) :- nonvar(Heap), Heap = heap(_, Size), integer(Size).
singleton_heap(heap(t(Priority, Key, []), 1), Priority, Key).
heap_size(heap(_, Size), Size).
min_of_heap(heap(t(Priority, Key, _), _), Priority, Key).

min_of_heap(Heap, Priority, Key, NextPriority, NextKey) :-
    get_from_heap(Heap, Priority, Key, Rest),
    min_of_heap(Rest, NextPriority, NextKey).

add_to_heap(Heap, Priority, Key, Larger) :-
    merge_heaps(Heap, heap(t(Priority, Key, []), 1), Larger).

merge_heaps(heap(A, M), heap(B, N), heap(Tree, Size)) :-
    meld(A, B, Tree),
    Size is M + N.

get_from_heap(heap(t(Priority, Key, Trees), Size), Priority, Key, heap(Rest, Less)) :-
    meld_pairs(Trees, Rest),
    Less is Size - 1.

delete_from_heap(Heap, Priority, Key, Rest) :-
    heap_to_list(Heap, Pairs),
    selectchk(Priority-Key, Pairs, Others),
    list_to_heap(Others, Rest).

list_to_heap(Pairs, Heap) :- foldl(heaps:add_pair, Pairs, heap(nil, 0), Heap).

add_pair(Priority-Key, Heap, Larger) :- add_to_heap(Heap, Priority, Key, Larger).

heap_to_list(Heap, Pairs) :-
    (   get_from_heap(Heap, Priority, Key, Rest)
    ->  Pairs = [Priority-Key|Later],
        heap_to_list(Rest, Later)
    ;   Pairs = []
    ).

meld(nil, Tree, Tree).
meld(t(P, K, Trees), Other, Tree) :-
    (   Other = t(Q, L, Others)
    ->  (   P @< Q -> Tree = t(P, K, [Other|Trees]) ; Tree = t(Q, L, [t(P, K, Trees)|Others]) )
    ;   Tree = t(P, K, Trees)
    ).

meld_pairs([], nil).
meld_pairs([First|Trees], Tree) :-
    (   Trees = [Second|Others]
    ->  meld(First, Second, Pair),
        meld_pairs(Others, Rest),
        meld(Pair, Rest, Tree)
    ;   Tree = First
    ).
