% Boolean constraints, with the interface of SWI-Prolog's library(clpb). The diagrams are in src/boolean/.
%
% Variables that constraints link share the attribute '$residue'(IsLive, clpb:sat(Expression), Diagram).
:- module(clpb, [
    op(300, fy, ~), op(500, yfx, #),
    sat/1, taut/2, labeling/1, sat_count/2, weighted_maximum/3, random_labeling/2
]).
:- explicit_import.
:- depth_first(labeling/1).

sat(Expression) :-
    term_variables(Expression, Xs),
    groups(Xs, Groups),
    solve(Groups, [Expression], Xs).

attr_unify_hook(Group, Other) :-
    (   ( var(Other) ; Other == 0 ; Other == 1 )
    ->  term_variables(Other, Xs),
        groups(Xs, Others),
        live([Group|Others], Groups),
        solve(Groups, [], Xs)
    ;   domain_error(clpb_expr, Other)
    ).

% Joins groups and new expressions into one group. Xs may be in none of them.
solve(Groups, Expressions, Xs) :-
    parts(Groups, Earlier, Diagrams),
    append(Diagrams, Expressions, All),
    '$bdd_solve'(*(All), Forced, Diagram),
    maplist(clpb:retire, Groups),
    append(Earlier, Expressions, Shown),
    (   Shown = [First|Others] -> foldl(clpb:times, Others, First, Whole) ; Whole = 1 ),
    Diagram = '$bdd'(Symbols, _),
    term_variables(Diagrams-Xs, Members),
    pairs_keys_values(Forced, Fixed, Values),
    (   Symbols == [] -> maplist(clpb:set_free, Members) ; join(Members, Whole, Diagram) ),
    maplist(clpb:release, Fixed),
    Fixed = Values.

times(Right, Left, Left*Right).
retire(Group) :- setarg(1, Group, 0).
release(X) :- del_attr(X, clpb).
set_free(X) :- join([X], X =:= X, 1).

% A group lists all its members, so that it is found again from each.
join(Members, Expression, Diagram) :-
    maplist(clpb:enter('$residue'(1, clpb:sat(Expression), Diagram * +([1|Members]))), Members).

enter(Group, X) :- put_attr(X, clpb, Group).

groups(Xs, Groups) :-
    convlist(clpb:group, Xs, All),
    live(All, Groups).

group(X, Group) :- get_attr(X, clpb, Group).

% The live ones, each once.
live(All, Groups) :-
    include(clpb:take, All, Groups),
    maplist(clpb:restore, Groups).

take(Group) :- arg(1, Group, 1), retire(Group).
restore(Group) :- setarg(1, Group, 1).

parts([], [], []).
parts(['$residue'(_, _:sat(Expression), Diagram)|Groups], Expressions, [Diagram|Diagrams]) :-
    (   Expression = (X =:= Y), X == Y -> Expressions = Later ; Expressions = [Expression|Later] ),
    parts(Groups, Later, Diagrams).

constraints(Term, *(Diagrams)) :-
    term_variables(Term, Xs),
    groups(Xs, Groups),
    parts(Groups, _, Diagrams).

sat_count(Expression, Count) :-
    constraints(Expression, Known),
    '$bdd_count'(Known, Expression, Count).

taut(Expression, Truth) :-
    (   sat_count(Expression, 0) -> Truth = 0 ; sat_count(~Expression, 0), Truth = 1 ).

labeling(Xs) :-
    must_be(list, Xs),
    maplist(clpb:value, Xs).

value(X) :- ( var(X) -> ( X = 0 ; X = 1 ) ; must_be(between(0, 1), X) ).

weighted_maximum(Weights, Xs, Maximum) :-
    must_be(list(integer), Weights),
    same_length(Weights, Xs),
    best(Weights, Xs, Maximum),
    maplist(clpb:keep_best(Weights, Xs, Maximum), Xs).

best(Weights, Xs, Maximum) :-
    constraints(Xs, Known),
    '$bdd_maximum'(Known, Weights, Xs, Maximum).

keep_best(Weights, Xs, Maximum, X) :-
    (   var(X) -> value(X), best(Weights, Xs, Maximum) ; true ).

% Each solution is as likely as any other.
random_labeling(Seed, Xs) :-
    must_be(list, Xs),
    set_random(seed(Seed)),
    maplist(clpb:random_value(Xs), Xs).

random_value(Xs, X) :-
    (   var(X)
    ->  sat_count(+([1|Xs]), All),
        sat_count(X * +([1|Xs]), Ones),
        (   random(All) < Ones -> X = 1 ; X = 0 )
    ;   value(X)
    ).
