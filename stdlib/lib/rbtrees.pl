% The common predicates of library(rbtrees), on the balanced trees of library(assoc).
:- module(rbtrees, [
    rb_new/1, rb_empty/1, is_rbtree/1, rb_lookup/3, rb_insert/4, rb_insert_new/4, rb_update/4, rb_update/5,
    rb_apply/4, rb_delete/3, rb_delete/4, rb_min/3, rb_max/3, rb_del_min/4, rb_del_max/4, rb_in/3, rb_keys/2,
    rb_visit/2, rb_size/2, rb_map/3, rb_fold/4, list_to_rbtree/2, ord_list_to_rbtree/2
]).
:- meta_predicate rb_apply(+, +, 2, -), rb_map(+, 2, -), rb_fold(3, +, +, -).

rb_new(Tree) :- empty_assoc(Tree).
rb_empty(Tree) :- empty_assoc(Tree).
is_rbtree(Tree) :- is_assoc(Tree).
rb_lookup(Key, Value, Tree) :- get_assoc(Key, Tree, Value).
rb_insert(Tree, Key, Value, New) :- put_assoc(Key, Tree, Value, New).
rb_insert_new(Tree, Key, Value, New) :- \+ get_assoc(Key, Tree, _), put_assoc(Key, Tree, Value, New).
rb_update(Tree, Key, Value, New) :- get_assoc(Key, Tree, _, New, Value).
rb_update(Tree, Key, Old, Value, New) :- get_assoc(Key, Tree, Old, New, Value).
rb_apply(Tree, Key, Goal, New) :- get_assoc(Key, Tree, Old, New, Value), call(Goal, Old, Value).
rb_delete(Tree, Key, New) :- del_assoc(Key, Tree, _, New).
rb_delete(Tree, Key, Value, New) :- del_assoc(Key, Tree, Value, New).
rb_min(Tree, Key, Value) :- min_assoc(Tree, Key, Value).
rb_max(Tree, Key, Value) :- max_assoc(Tree, Key, Value).
rb_del_min(Tree, Key, Value, New) :- del_min_assoc(Tree, Key, Value, New).
rb_del_max(Tree, Key, Value, New) :- del_max_assoc(Tree, Key, Value, New).
rb_in(Key, Value, Tree) :- gen_assoc(Key, Tree, Value).
rb_keys(Tree, Keys) :- assoc_to_keys(Tree, Keys).
rb_visit(Tree, Pairs) :- assoc_to_list(Tree, Pairs).
rb_size(Tree, Size) :- assoc_to_keys(Tree, Keys), length(Keys, Size).
rb_map(Tree, Goal, New) :- map_assoc(Goal, Tree, New).
rb_fold(Goal, Tree, Start, Result) :- assoc_to_list(Tree, Pairs), foldl(Goal, Pairs, Start, Result).
list_to_rbtree(Pairs, Tree) :- sort(1, @<, Pairs, Sorted), ord_list_to_assoc(Sorted, Tree).
ord_list_to_rbtree(Pairs, Tree) :- ord_list_to_assoc(Pairs, Tree).
