% Calls a program's term_expansion/2 and goal_expansion/2, and ends a predicate of `=>` rules.
:- module(expansion, [expand_term/2, expand_goal/2, '$expand_sentence'/3, '$no_matching_rule'/1]).
:- meta_predicate expand_goal(:, -).

'$no_matching_rule'(Goal) :-
    functor(Goal, Name, Arity),
    throw(error(existence_error(matching_rule, Goal), context(Name/Arity, _))).

% Sentences is a list, or `same`.
'$expand_sentence'(Module, Term, Sentences) :-
    copy_term(Term, Original),
    expanded_terms(Module, Term, Terms),
    maplist(expansion:expand_bodies(Module), Terms, All),
    (   All =@= [Original] -> Sentences = same ; Sentences = All ).

expand_term(Term, Expanded) :-
    (   var(Term)
    ->  Expanded = Term
    ;   hook(user, term_expansion(Term, Result))
    ->  (   is_list(Result)
        ->  maplist(expansion:expand_bodies(user), Result, Expanded)
        ;   expand_bodies(user, Result, Expanded)
        )
    ;   expand_bodies(user, Term, Expanded)
    ).

expand_goal(Qualified, Expanded) :-
    strip_module(Qualified, Module, Goal),
    expand_goal(Goal, Module, [], Expanded).

% A module's own hook comes first, and that of `user` takes its results.
expanded_terms(Module, Term, Terms) :-
    by_hook(Module, Term, Own),
    (   Module \== user, \+ predicate_property(Module:term_expansion(_, _), imported_from(user))
    ->  maplist(expansion:by_hook(user), Own, Lists),
        append(Lists, Terms)
    ;   Terms = Own
    ).

by_hook(Module, Term, Terms) :-
    (   nonvar(Term), hook(Module, term_expansion(Term, Result))
    ->  (   is_list(Result) -> Terms = Result ; Terms = [Result] )
    ;   Terms = [Term]
    ).

hook(Module, Goal) :-
    has_hook(Module, Goal),
    call(Module:Goal).

has_hook(Module, Goal) :- '$predicate_properties'(Module:Goal, _).

expand_bodies(Module, Term, Expanded) :-
    (   var(Term)
    ->  instantiation_error(Term)
    ;   Term = (_ --> _)
    ->  dcg_translate_rule(Term, Clause),
        expand_bodies(Module, Clause, Expanded)
    ;   \+ has_hook(Module, goal_expansion(_, _))
    ->  Expanded = Term
    ;   Term = (Head :- Body)
    ->  Expanded = (Head :- New), expand_goal(Body, Module, [], New)
    ;   Term = (Head => Body)
    ->  Expanded = (Head => New), expand_goal(Body, Module, [], New)
    ;   Term = (:- Body)
    ->  Expanded = (:- New), expand_goal(Body, Module, [], New)
    ;   Expanded = Term
    ).

% A goal that comes back in its own expansion is left as it is.
expand_goal(Goal, Module, Outer, Expanded) :-
    (   \+ callable(Goal)
    ->  Expanded = Goal
    ;   \+ ( member(Earlier, Outer), Earlier =@= Goal ),
        ( hook(Module, goal_expansion(Goal, New)) ; Module \== user, hook(user, goal_expansion(Goal, New)) )
    ->  expand_goal(New, Module, [Goal|Outer], Expanded)
    ;   Goal = Inner:Plain, atom(Inner)
    ->  Expanded = Inner:New,
        expand_goal(Plain, Inner, Outer, New)
    ;   Goal =.. [Name|Arguments],
        same_length(Arguments, Kinds),
        Shape =.. [Name|Kinds],
        goal_arguments(Shape)
    ->  maplist(expansion:expand_argument(Module, Outer), Kinds, Arguments, News),
        Expanded =.. [Name|News]
    ;   Expanded = Goal
    ).

expand_argument(Module, Outer, Kind, Argument, New) :-
    (   Kind == 0 -> expand_goal(Argument, Module, Outer, New) ; New = Argument ).

goal_arguments((0, 0)).
goal_arguments((0 ; 0)).
goal_arguments((0 -> 0)).
goal_arguments((0 *-> 0)).
goal_arguments(\+ 0).
goal_arguments(_ ^ 0).
goal_arguments(call(0)).
goal_arguments(once(0)).
goal_arguments(ignore(0)).
goal_arguments(time(0)).
goal_arguments(forall(0, 0)).
goal_arguments(catch(0, _, 0)).
goal_arguments(findall(_, 0, _)).
goal_arguments(findall(_, 0, _, _)).
goal_arguments(bagof(_, 0, _)).
goal_arguments(setof(_, 0, _)).
goal_arguments(aggregate_all(_, 0, _)).
goal_arguments(call_cleanup(0, 0)).
goal_arguments(setup_call_cleanup(0, 0, 0)).
