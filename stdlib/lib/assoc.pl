% Association lists as AVL trees: `t`, or t(Key, Value, Height, Left, Right).
% A real among the keys counts as a variable, so that it keeps its place when it narrows.
:- module(assoc,
          [ empty_assoc/1, is_assoc/1, get_assoc/3, get_assoc/5, put_assoc/4, del_assoc/4,
            del_min_assoc/4, del_max_assoc/4, min_assoc/3, max_assoc/3, gen_assoc/3,
            list_to_assoc/2, ord_list_to_assoc/2, assoc_to_list/2, assoc_to_keys/2, assoc_to_values/2,
            map_assoc/2, map_assoc/3
          ]).
:- meta_predicate map_assoc(1, ?), map_assoc(2, ?, ?).

empty_assoc(t).

is_assoc(Term) :-
    is_balanced(Term),
    assoc_to_keys(Term, Keys),
    \+ ( nextto(Key, Next, Keys), \+ '$compare_keys'(<, Key, Next) ).

is_balanced(Tree) :-
    nonvar(Tree),
    (   Tree = t(Key, Value, _, Left, Right)
    ->  is_balanced(Left),
        is_balanced(Right),
        balance(Key, Value, Left, Right, Balanced),
        Balanced == Tree
    ;   Tree == t
    ).

must_be_assoc(Term) :-
    (   var(Term)
    ->  instantiation_error(Term)
    ;   height(Term, _)
    ->  true
    ;   type_error(assoc, Term)
    ).

get_assoc(Key, Assoc, Value) :-
    must_be_assoc(Assoc),
    lookup(Assoc, Key, Value).

lookup(t(Here, Found, _, Left, Right), Key, Value) :-
    '$compare_keys'(Order, Key, Here),
    (   Order == (<)
    ->  lookup(Left, Key, Value)
    ;   Order == (>)
    ->  lookup(Right, Key, Value)
    ;   Value = Found
    ).

get_assoc(Key, Assoc, Old, Changed, New) :-
    get_assoc(Key, Assoc, Old),
    insert(Assoc, Key, New, Changed).

put_assoc(Key, Assoc, Value, Larger) :-
    must_be_assoc(Assoc),
    insert(Assoc, Key, Value, Larger).

insert(t, Key, Value, t(Key, Value, 1, t, t)).
insert(t(K, V, Height, Left, Right), Key, Value, Tree) :-
    '$compare_keys'(Order, Key, K),
    (   Order == (<)
    ->  insert(Left, Key, Value, Grown),
        balance(K, V, Grown, Right, Tree)
    ;   Order == (>)
    ->  insert(Right, Key, Value, Grown),
        balance(K, V, Left, Grown, Tree)
    ;   Tree = t(Key, Value, Height, Left, Right)
    ).

del_assoc(Key, t(K, V, _, Left, Right), Value, Tree) :-
    '$compare_keys'(Order, Key, K),
    (   Order == (<)
    ->  del_assoc(Key, Left, Value, Shrunk),
        balance(K, V, Shrunk, Right, Tree)
    ;   Order == (>)
    ->  del_assoc(Key, Right, Value, Shrunk),
        balance(K, V, Left, Shrunk, Tree)
    ;   Value = V,
        (   del_min_assoc(Right, NextKey, NextValue, Shrunk)
        ->  balance(NextKey, NextValue, Left, Shrunk, Tree)
        ;   Tree = Left
        )
    ).

del_min_assoc(t(K, V, _, Left, Right), Key, Value, Tree) :-
    (   Left == t
    ->  Key = K, Value = V, Tree = Right
    ;   del_min_assoc(Left, Key, Value, Shrunk),
        balance(K, V, Shrunk, Right, Tree)
    ).

del_max_assoc(t(K, V, _, Left, Right), Key, Value, Tree) :-
    (   Right == t
    ->  Key = K, Value = V, Tree = Left
    ;   del_max_assoc(Right, Key, Value, Shrunk),
        balance(K, V, Left, Shrunk, Tree)
    ).

min_assoc(t(K, V, _, Left, _), Key, Value) :-
    (   Left == t
    ->  Key = K, Value = V
    ;   min_assoc(Left, Key, Value)
    ).

max_assoc(t(K, V, _, _, Right), Key, Value) :-
    (   Right == t
    ->  Key = K, Value = V
    ;   max_assoc(Right, Key, Value)
    ).

height(t, 0).
height(t(_, _, Height, _, _), Height).

node(Key, Value, Left, Right, t(Key, Value, Height, Left, Right)) :-
    height(Left, LeftHeight),
    height(Right, RightHeight),
    Height is max(LeftHeight, RightHeight) + 1.

% Joins two trees whose heights differ by at most two.
balance(Key, Value, Left, Right, Tree) :-
    height(Left, LeftHeight),
    height(Right, RightHeight),
    Lean is LeftHeight - RightHeight,
    (   Lean > 1
    ->  rotate_right(Left, Key, Value, Right, Tree)
    ;   Lean < -1
    ->  rotate_left(Right, Key, Value, Left, Tree)
    ;   Height is max(LeftHeight, RightHeight) + 1,
        Tree = t(Key, Value, Height, Left, Right)
    ).

rotate_right(t(K, V, _, Outer, Inner), Key, Value, Right, Tree) :-
    (   height(Outer, OuterHeight),
        Inner = t(MiddleKey, MiddleValue, InnerHeight, Before, After),
        InnerHeight > OuterHeight
    ->  node(K, V, Outer, Before, Low),
        node(Key, Value, After, Right, High),
        node(MiddleKey, MiddleValue, Low, High, Tree)
    ;   node(Key, Value, Inner, Right, High),
        node(K, V, Outer, High, Tree)
    ).

rotate_left(t(K, V, _, Inner, Outer), Key, Value, Left, Tree) :-
    (   height(Outer, OuterHeight),
        Inner = t(MiddleKey, MiddleValue, InnerHeight, Before, After),
        InnerHeight > OuterHeight
    ->  node(Key, Value, Left, Before, Low),
        node(K, V, After, Outer, High),
        node(MiddleKey, MiddleValue, Low, High, Tree)
    ;   node(Key, Value, Left, Inner, Low),
        node(K, V, Low, Outer, Tree)
    ).

gen_assoc(Key, Assoc, Value) :-
    (   ground(Key)
    ->  get_assoc(Key, Assoc, Value)
    ;   assoc_to_list(Assoc, Pairs),
        member(Key-Value, Pairs)
    ).

list_to_assoc(Pairs, Assoc) :-
    keysort(Pairs, Sorted),
    (   from_ordered(Sorted, Tree)
    ->  Assoc = Tree
    ;   domain_error(unique_key_pairs, Pairs)
    ).

ord_list_to_assoc(Pairs, Assoc) :-
    must_be(list(pair), Pairs),
    (   from_ordered(Pairs, Tree)
    ->  Assoc = Tree
    ;   domain_error(key_ordered_pairs, Pairs)
    ).

from_ordered(Pairs, Tree) :-
    pairs_keys(Pairs, Keys),
    is_ordset(Keys),
    (   '$order_may_move'
    ->  foldl(assoc:insert_pair, Pairs, t, Tree)
    ;   length(Pairs, Count),
        build(Count, Pairs, [], Tree)
    ).

insert_pair(Key-Value, Tree, Larger) :-
    insert(Tree, Key, Value, Larger).

build(Count, Pairs, Rest, Tree) :-
    (   Count =:= 0
    ->  Rest = Pairs,
        Tree = t
    ;   Before is Count // 2,
        After is Count - Before - 1,
        build(Before, Pairs, [Key-Value|Later], Left),
        build(After, Later, Rest, Right),
        node(Key, Value, Left, Right, Tree)
    ).

assoc_to_list(Assoc, Pairs) :-
    must_be_assoc(Assoc),
    in_order(Assoc, Pairs, []).

in_order(t, Pairs, Pairs).
in_order(t(Key, Value, _, Left, Right), Pairs, Tail) :-
    in_order(Left, Pairs, [Key-Value|Later]),
    in_order(Right, Later, Tail).

assoc_to_keys(Assoc, Keys) :-
    assoc_to_list(Assoc, Pairs),
    pairs_keys(Pairs, Keys).

assoc_to_values(Assoc, Values) :-
    assoc_to_list(Assoc, Pairs),
    pairs_values(Pairs, Values).

map_assoc(Goal, Assoc) :-
    assoc_to_values(Assoc, Values),
    maplist(Goal, Values).

map_assoc(_, t, t).
map_assoc(Goal, t(Key, Old, Height, Left0, Right0), t(Key, New, Height, Left, Right)) :-
    map_assoc(Goal, Left0, Left),
    call(Goal, Old, New),
    map_assoc(Goal, Right0, Right).
