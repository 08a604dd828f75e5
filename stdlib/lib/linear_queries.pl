% What library(clpq) and library(clpr) can be asked: entailment, extremes and projection.
:- module(linear_queries, []).
:- explicit_import.
:- use_module(library(linear_sums)).
:- use_module(library(linear_store)).

entailed(Field, Constraint) :-
    must_be(nonvar, Constraint),
    (   Constraint = (First, Second)
    ->  entailed(Field, First),
        entailed(Field, Second)
    ;   relation(Constraint, Relation, Expression)
    ->  opposite(Relation, Expression, Opposite),
        \+ post(Field, Opposite)
    ;   type_error(constraint, Constraint)
    ).

opposite(=, E, E =\= 0).
opposite(=\=, E, E = 0).
opposite(<, E, E >= 0).
opposite(=<, E, E > 0).

objective(Field, Expression, Sum) :-
    (   linear(Field, Expression, Linear)
    ->  Linear = sum(_, _), Sum = Linear
    ;   throw(error(instantiation_error, context(_, 'the expression must be linear by now')))
    ).

% Constraints that still wait may rule the extreme out, so with any of them it is only a bound.
infimum(Old, Inf) :-
    current(Old, Sum),
    Sum = sum(Constant, Terms),
    linear_store:unknowns(Sum, Unknowns),
    linked(Unknowns, Records),
    (   memberchk('$residue'(_, _, delayed(_, _)), Records) -> '$only_enclosed' ; true ),
    rows(Records, Rows),
    plain_terms(Terms, Plain),
    '$simplex_infimum'(Rows, Plain, Least),
    Inf is Least + Constant.

fix(Field, Old, Value) :-
    add(Old, -1, sum(Value, []), Difference),
    current(Difference, Sum),
    relate(Field, =, Sum).

attain(Field, Expression) :-
    objective(Field, Expression, Sum),
    infimum(Sum, Inf),
    fix(Field, Sum, Inf).

extreme(Field, Sign, Expression, Extreme, Xs, Vertex) :-
    objective(Field, Sign * Expression, Sum),
    infimum(Sum, Inf),
    (   Xs == []
    ->  Vertex = []
    ;   maplist(linear_queries:objective(Field), Xs, Sums),
        vertex(Field, Sum, Inf, Sums, Values),
        maplist(linear_sums:shown(Field), Values, Vertex)
    ),
    Value is Sign * Inf,
    shown(Field, Value, Extreme).

% The values of some sums at a point where another has a given one.
vertex(Field, Sum, Value, Sums, Values) :-
    findall(Found, linear_queries:point(Field, Sum, Value, Sums, Found), [Values]).

point(Field, Sum, Value, Sums, Values) :-
    fix(Field, Sum, Value),
    maplist(linear_queries:settle(Field), Sums, Values),
    !.

% An end of its range, or where that is open, a value inside.
settle(Field, Sum, Value) :-
    scaled(Sum, -1, Negated),
    (   infimum(Sum, Low) -> Ends = [Low|Upper] ; Ends = Upper ),
    (   infimum(Negated, Least) -> High is -Least, Upper = [High] ; Upper = [] ),
    (   member(Value, Ends)
    ;   between(2, 20, N),
        (   Ends = [A, B] -> Value is A + (B - A) rdiv N
        ;   Ends = [A] -> ( Value is A + N - 1 ; Value is A - N + 1 )
        ;   Value is N - 2
        )
    ),
    fix(Field, Sum, Value),
    !.

% Branch and bound. The bag holds the best cost so far, with the integers' values.
integer_inf(Field, Integers, Expression, Inf, Vertex) :-
    must_be(list, Integers),
    objective(Field, Expression, Cost),
    maplist(linear_queries:objective(Field), Integers, Sums),
    '$bag_open'(_, Bag),
    \+ ( branch(Field, Cost, Sums, Bag), fail ),
    '$bag_close'(Bag, [Least-Vertex], []),
    shown(Field, Least, Inf).

branch(Field, Cost, Sums, Bag) :-
    infimum(Cost, Least),
    '$bag_kept'(Bag, none, Best),
    (   Best = Bound-_ -> Least < Bound ; true ),
    (   vertex(Field, Cost, Least, Sums, Values)
    ->  true
    ;   throw(error(domain_error(attained_infimum, Least), context(bb_inf/3, 'use =< and >= in place of strict inequalities')))
    ),
    (   nth1(Position, Values, Value), \+ integer(Value)
    ->  nth1(Position, Sums, Old),
        current(Old, Sum),
        Below is floor(Value),
        Above is Below + 1,
        ( add(Sum, -1, sum(Below, []), Side) ; add(sum(Above, []), -1, Sum, Side) ),
        relate(Field, =<, Side),
        branch(Field, Cost, Sums, Bag)
    ;   '$bag_keep'(Bag, Least-Values)
    ).

% ---- Projection, by Gauss's elimination and then Fourier and Motzkin's

dump(Field, Xs, Names, Constraints) :-
    must_be(list(var), Xs),
    maplist(linear_sums:unknown(Field), Xs, Targets),
    linked(Targets, Records),
    convlist(linear_queries:linear_part, Records, Relations),
    partition(linear_queries:is_equation, Relations, Equations, Others),
    solve_equations(Equations, Targets, Others, Kept, Rest),
    convlist(linear_queries:waiting_part, Records, Waiting),
    partition(linear_queries:is_disequation, Rest, Disequations, Inequalities),
    project(Inequalities, Targets, Projected),
    append([Kept, Projected, Disequations], All),
    convlist(linear_queries:written(Field, Targets), All, Written),
    append(Written, Waiting, Whole),
    term_variables(Xs-Whole, Variables),
    same_length(Xs, Names),
    same_length(Variables, Copies),
    append(Names, _, Copies),
    '$substitute'(Variables, Copies, Whole, Constraints).

linear_part('$residue'(_, _, row(Relation, Sum)), Relation-Sum).
linear_part('$residue'(_, _, defines(Unknown)), (=)-Sum) :-
    Unknown = unknown(_, _, Key, Definition, _),
    add(Definition, -1, sum(0, [Key-(Unknown*1)]), Sum).

waiting_part('$residue'(_, _, delayed(Constraint, _)), Constraint).
is_equation(Relation-_) :- Relation == (=).
is_disequation(Relation-_) :- Relation == (=\=).

% The variables come in the order in which they were asked for.
written(Field, Targets, Relation-sum(Constant, Terms), Comparison) :-
    map_list_to_pairs(linear_queries:position(Targets), Terms, Pairs),
    keysort(Pairs, Sorted),
    pairs_values(Sorted, Ordered),
    comparison(Field, Relation, sum(Constant, Ordered), Comparison).

position(Targets, Key-_, Position) :-
    (   nth1(Position, Targets, unknown(_, _, Target, _, _)), Target == Key -> true ; Position = hidden ).

hidden_key(sum(_, Terms), Targets, Key) :-
    member(Key-_, Terms),
    \+ ( member(unknown(_, _, Target, _, _), Targets), Target == Key ),
    !.

factor(sum(_, Terms), Key, Factor) :- ( member(Other-(_*Found), Terms), Other == Key -> Factor = Found ; Factor = 0 ).

without(Key, Pivot, Relation-Sum, Relation-Rest) :-
    factor(Pivot, Key, A),
    factor(Sum, Key, B),
    Scale is -B rdiv A,
    add(Sum, Scale, Pivot, Rest).

solve_equations([], _, Others, [], Others).
solve_equations([_-Sum|Equations], Targets, Others, Kept, Rest) :-
    (   hidden_key(Sum, Targets, Key)
    ->  maplist(maplist(linear_queries:without(Key, Sum)), [Equations, Others], [Later, Changed]),
        solve_equations(Later, Targets, Changed, Kept, Rest)
    ;   Kept = [(=)-Sum|More],
        solve_equations(Equations, Targets, Others, More, Rest)
    ).

project(All, Targets, Projected) :-
    irredundant(All, [], Needed),
    (   member(_-Sum, Needed), hidden_key(Sum, Targets, Key)
    ->  partition(linear_queries:side(Key), Needed, Lower, Neutral, Upper),
        foldl(linear_queries:combine(Key, Lower), Upper, Neutral, Fewer),
        project(Fewer, Targets, Projected)
    ;   Projected = Needed
    ).

side(Key, _-Sum, Side) :- factor(Sum, Key, Factor), compare(Side, Factor, 0).

combine(Key, Lower, Relation-Upper, Earlier, All) :-
    maplist(linear_queries:without(Key, Upper), Lower, Sums),
    (   Relation == (<) -> pairs_values(Sums, Plain), maplist(linear_queries:strict, Plain, New) ; New = Sums ),
    append(Earlier, New, All).

strict(Sum, (<)-Sum).

irredundant([], Kept, Needed) :- reverse(Kept, Needed).
irredundant([Relation-Sum|Later], Kept, Needed) :-
    scaled(Sum, -1, Negated),
    (   Relation == (<) -> Denial = (=<)-Negated ; Denial = (<)-Negated ),
    append([[Denial], Kept, Later], Others),
    maplist(linear_queries:row, Others, Rows),
    (   '$simplex_check'(Rows, _) -> irredundant(Later, [Relation-Sum|Kept], Needed) ; irredundant(Later, Kept, Needed) ).

row(Relation-sum(Constant, Terms), row(IsStrict, Constant, Plain)) :-
    (   Relation == (<) -> IsStrict = true ; IsStrict = false ),
    plain_terms(Terms, Plain).
