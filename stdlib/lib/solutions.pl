% The standard's all-solutions predicates. The bags themselves are in bags.rs.
:- module(solutions, [findall/3, bagof/3, setof/3]).
:- meta_predicate findall(?, 0, -), bagof(?, ^, -), setof(?, ^, -).
:- depth_first(findall/3).
:- depth_first(bagof/3).
:- depth_first(setof/3).

findall(Template, Goal, List) :-
    '$bag_open_shareable'(List, Bag),
    \+ ( call(Goal), '$bag_add'(Bag, Template), fail ),
    '$bag_share'(Bag, IsFull, Goal, Template),
    (   IsFull == true
    ->  true
    ;   \+ ( call(Goal), '$bag_add'(Bag, Template), fail )
    ),
    '$bag_close'(Bag, List, []).

bagof(Template, Quantified, List) :-
    '$free_variables'(Template, Quantified, Goal, Witness),
    (   Witness == []
    ->  findall(Template, Goal, List),
        List \== []
    ;   must_be(list_or_partial_list, List),
        findall(Witness-Template, solutions:witnessed(Goal, Witness), Pairs),
        '$share_variants'(Pairs),
        keysort(Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups),
        member(Witness-List, Groups)
    ).

witnessed(Goal, Witness) :-
    '$store_mark'(Mark),
    call(Goal),
    '$watch_witness'(Mark, Witness).

setof(Template, Quantified, Set) :-
    must_be(list_or_partial_list, Set),
    bagof(Template, Quantified, List),
    sort(List, Set).
