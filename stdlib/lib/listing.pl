% Printing clauses as source text.
:- module(listing, [listing/1, portray_clause/1, portray_clause/2]).
:- meta_predicate listing(:).

listing(Specification) :-
    strip_module(Specification, Module, Plain),
    (   is_list(Plain)
    ->  forall(member(One, Plain), listing(Module:One))
    ;   indicator(Plain, Name, Arity),
        findall(Name/Arity, current_predicate(Module:Name/Arity), Found),
        sort(Found, Predicates),
        forall(member(Predicate, Predicates), list_predicate(Module, Predicate))
    ).

indicator(Specification, Name, Arity) :-
    (   Specification = Name/Arity
    ->  true
    ;   Specification = Name//Visible
    ->  Arity is Visible + 2
    ;   must_be(atom, Specification),
        Name = Specification
    ).

list_predicate(Module, Name/Arity) :-
    functor(Head, Name, Arity),
    (   predicate_property(Module:Head, dynamic)
    ->  format(':- dynamic ~q.~n~n', [Name/Arity]),
        forall(clause(Module:Head, Body), portray_clause((Head :- Body)))
    ;   format('% ~q is compiled. Declare it dynamic to list it.~n', [Name/Arity])
    ),
    nl.

portray_clause(Clause) :-
    current_output(Stream),
    portray_clause(Stream, Clause).

portray_clause(Stream, Clause) :-
    with_constraints(Clause, Whole),
    '$variable_names'(Whole, Names),
    Out = out(Stream, Names),
    (   nonvar(Whole), Whole = (Head :- Body)
    ->  put_term(Out, Head, 1199),
        (   Body == true
        ->  true
        ;   write(Stream, ' :-'),
            indent(Out, 4),
            put_body(Out, Body, 4)
        )
    ;   nonvar(Whole), Whole = (:- Body)
    ->  write(Stream, ':- '),
        put_body(Out, Body, 3)
    ;   put_term(Out, Whole, 1200)
    ),
    '$full_stop'(Stream).

% What constrains the variables of a clause comes first in its body.
with_constraints(Clause, Whole) :-
    '$constraint_goals'(Clause, Constraints),
    '$waiting_goals'(Clause, Waiting),
    append(Constraints, Waiting, Goals),
    (   Goals == []
    ->  Whole = Clause
    ;   nonvar(Clause), Clause = (Head :- Body)
    ->  Whole = (Head :- Longer),
        before(Goals, Body, Longer)
    ;   Whole = (Clause :- Body),
        before(Goals, true, Body)
    ).

before([], Body, Body).
before([Goal|Goals], Body, Longer) :-
    (   Goals == [], Body == true
    ->  Longer = Goal
    ;   Longer = (Goal, Rest),
        before(Goals, Body, Rest)
    ).

put_body(Out, Goal, Column) :-
    (   var(Goal)
    ->  put_term(Out, Goal, 999)
    ;   Goal = (First, Rest)
    ->  put_goal(Out, First, Column),
        put_text(Out, ','),
        indent(Out, Column),
        put_body(Out, Rest, Column)
    ;   put_goal(Out, Goal, Column)
    ).

put_goal(Out, Goal, Column) :-
    (   nonvar(Goal), ( Goal = (_, _) ; branching(Goal, _, _, _) )
    ->  put_text(Out, '(   '),
        put_branches(Out, Goal, Column, 1100),
        indent(Out, Column),
        put_text(Out, ')')
    ;   nonvar(Goal), Goal = (\+ Negated)
    ->  put_text(Out, '\\+ '),
        Inner is Column + 3,
        put_goal(Out, Negated, Inner)
    ;   put_term(Out, Goal, 999)
    ).

put_branches(Out, Goal, Column, Highest) :-
    (   nonvar(Goal),
        branching(Goal, Left, Sign-Priority, Right),
        Priority =< Highest
    ->  Lower is Priority - 1,
        put_branches(Out, Left, Column, Lower),
        indent(Out, Column),
        put_text(Out, Sign),
        put_branches(Out, Right, Column, Priority)
    ;   Inner is Column + 4,
        put_body(Out, Goal, Inner)
    ).

branching((Left ; Right), Left, ';   '-1100, Right).
branching((Left -> Right), Left, '->  '-1050, Right).
branching((Left *-> Right), Left, '*-> '-1050, Right).

put_term(out(Stream, Names), Term, Priority) :-
    write_term(Stream, Term,
               [quoted(true), numbervars(true), spacing(next_argument), variable_names(Names), priority(Priority)]).

put_text(out(Stream, _), Text) :-
    write(Stream, Text).

indent(out(Stream, _), Column) :-
    nl(Stream),
    tab(Stream, Column).
