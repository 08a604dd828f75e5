% The constraints of library(clpq) and library(clpr). Equations are eliminated as they come, the exact simplex
% decides the inequalities, and what is not linear waits until it is.
%
% What is left is kept in records '$residue'(IsLive, Goal, Content) on its unknowns. When one of those is
% defined, its records are retired and posted again.
:- module(linear_store, [post/2, relate/3, relation/3, linked/2, rows/2, plain_terms/2]).
:- explicit_import.
:- use_module(library(linear_sums)).

post(Field, Constraints) :-
    must_be(nonvar, Constraints),
    (   Constraints = (First, Second)
    ->  post(Field, First),
        post(Field, Second)
    ;   Constraints = (First ; Second)
    ->  ( post(Field, First) ; post(Field, Second) )
    ;   relation(Constraints, Relation, Expression)
    ->  (   linear(Field, Expression, Sum)
        ->  relate(Field, Relation, Sum)
        ;   inverse(Constraints, Field, Simpler)
        ->  post(Field, Simpler)
        ;   delay(Field, Constraints)
        )
    ;   atomic_list_concat([clp, Field, '_constraint'], Type),
        type_error(Type, Constraints)
    ).

relation(A = B, =, A - B).
relation(A =:= B, =, A - B).
relation(A =\= B, =\=, A - B).
relation(A < B, <, A - B).
relation(A > B, <, B - A).
relation(A =< B, =<, A - B).
relation(<=(A, B), =<, A - B).
relation(A >= B, =<, B - A).

% An equation between a known value and a function of one unknown part.
inverse(Equation, Field, Simpler) :-
    relation(Equation, =, Left - Right),
    ( Known = Left, Function = Right ; Known = Right, Function = Left ),
    nonvar(Function),
    known(Field, Known, Value),
    catch(inverse(Function, Field, Value, Simpler), error(evaluation_error(_), _), fail).

inverse(A / B, Field, Value, (B =\= 0, A = Value * B)) :- \+ known(Field, B, _).
inverse(sin(A), r, Value, A = X) :- X is asin(Value).
inverse(cos(A), r, Value, A = X) :- X is acos(Value).
inverse(tan(A), r, Value, A = X) :- X is atan(Value).
inverse(Power, r, Value, Simpler) :-
    Power =.. [Name, A, B],
    memberchk(Name, [pow, exp, ^, **]),
    (   known(r, A, Base)
    ->  X is log(Value) / log(Base), Simpler = (B = X)
    ;   known(r, B, Degree),
        X is abs(Value) ** (1.0 / Degree),
        (   \+ integer(Degree) -> Value >= 0, Simpler = (A = X)
        ;   Degree mod 2 =:= 1 -> Simpler = (A = X * Sign), Sign is sign(Value)
        ;   Value > 0 -> Simpler = (A = X ; A = -X)
        ;   Value =:= 0, Simpler = (A = 0)
        )
    ).

known(Field, Expression, Value) :- linear(Field, Expression, sum(Value, [])).

delay(Field, Constraint) :-
    term_variables(Constraint, Xs),
    maplist(linear_sums:unknown(Field), Xs, Unknowns),
    '$open_propagator'(Propagator),
    keep(Field, Constraint, delayed(Constraint, Propagator), Unknowns).

keep(Field, Constraint, Content, Unknowns) :-
    atom_concat(clp, Field, Module),
    maplist(linear_store:attach('$residue'(1, Module:{Constraint}, Content)), Unknowns).

attach(Record, Unknown) :-
    arg(5, Unknown, Records),
    drop_retired(Records, Live),
    setarg(5, Unknown, [Record|Live]).

drop_retired(Records, Live) :-
    (   Records = ['$residue'(0, _, _)|Others] -> drop_retired(Others, Live) ; Live = Records ).

unknowns(sum(_, Terms), Unknowns) :- maplist(linear_store:unknown_of, Terms, Unknowns).
unknown_of(_-(Unknown*_), Unknown).

% The sum, whose unknowns are free, stands in a relation to zero.
relate(Field, Relation, Sum) :-
    Sum = sum(Constant, Terms),
    (   Terms == []
    ->  holds(Field, Relation, Constant)
    ;   Relation == (=)
    ->  equate(Field, Sum)
    ;   comparison(Field, Relation, Sum, Comparison),
        unknowns(Sum, Unknowns),
        keep(Field, Comparison, row(Relation, Sum), Unknowns),
        (   Relation == (=\=) -> true ; check(Field, Unknowns) )
    ).

% A float is near the value that it stands for, so library(clpr) takes a tiny difference for none.
holds(Field, Relation, Constant) :-
    (   Field == r, abs(Constant) < 1.0e-10 -> Value = 0 ; Value = Constant ),
    (   Relation == (=) -> Value =:= 0 ; call(Relation, Value, 0) ).

% The unknown with the fewest records is eliminated, and of those the newest.
equate(Field, Sum) :-
    Sum = sum(_, [First|Terms]),
    foldl(linear_store:less_used, Terms, First, Key-(Unknown*Factor)),
    Scale is -1 rdiv Factor,
    add(sum(0, [Key-(Unknown*1)]), Scale, Sum, Definition),
    define(Field, Unknown, Definition).

less_used(Term, Best, Chosen) :-
    Term = _-(unknown(_, _, _, _, Records)*_),
    Best = _-(unknown(_, _, _, _, Others)*_),
    (   is_longer(Records, Others) -> Chosen = Best ; Chosen = Term ).

is_longer([_|Xs], Ys) :- ( Ys = [_|Rest] -> is_longer(Xs, Rest) ; true ).

define(Field, Unknown, Definition) :-
    setarg(4, Unknown, Definition),
    arg(5, Unknown, Records),
    setarg(5, Unknown, []),
    Unknown = unknown(X, _, Key, _, _),
    (   Definition = sum(Value, [])
    ->  bind(X, Unknown, Value)
    ;   add(Definition, -1, sum(0, [Key-(Unknown*1)]), Equation),
        comparison(Field, =, Equation, Comparison),
        unknowns(Equation, Unknowns),
        keep(Field, Comparison, defines(Unknown), Unknowns)
    ),
    reverse(Records, OldestFirst),
    maplist(linear_store:revise(Field), OldestFirst).

% If the variable was bound meanwhile, its hook compares the values.
bind(X, Unknown, Value) :-
    (   get_attr(X, linear_store, Own), same_term(Own, Unknown)
    ->  arg(2, Unknown, Field),
        shown(Field, Value, Number),
        del_attr(X, linear_store),
        X = Number
    ;   true
    ).

revise(Field, Record) :-
    (   Record = '$residue'(1, _, Content)
    ->  setarg(1, Record, 0),
        post_again(Content, Field)
    ;   true
    ).

post_again(row(Relation, Old), Field) :-
    current(Old, Sum),
    relate(Field, Relation, Sum).
post_again(defines(Unknown), Field) :-
    arg(4, Unknown, Old),
    current(Old, Definition),
    define(Field, Unknown, Definition).
post_again(delayed(Constraint, Propagator), Field) :-
    '$close_propagator'(Propagator),
    post(Field, Constraint).

attr_unify_hook(Unknown, Other) :-
    Unknown = unknown(_, Field, Key, _, _),
    (   var(Other), \+ get_attr(Other, linear_store, _)
    ->  put_attr(Other, linear_store, Unknown)
    ;   ( var(Other) ; number(Other) )
    ->  linear(Field, Other, Value),
        add(Value, -1, sum(0, [Key-(Unknown*1)]), Difference),
        current(Difference, Sum),
        relate(Field, =, Sum)
    ;   Field == q
    ->  type_error(rational, Other)
    ;   type_error(real, Other)
    ).

% Decides the inequalities that are linked to some unknowns. One that can only hold as an equation becomes one.
check(Field, Unknowns) :-
    linked(Unknowns, Records),
    include(linear_store:is_inequality, Records, Inequalities),
    rows(Inequalities, Rows),
    '$simplex_check'(Rows, Tight),
    (   Tight =:= 0
    ->  true
    ;   nth1(Tight, Inequalities, Record),
        Record = '$residue'(_, _, row(_, Old)),
        setarg(1, Record, 0),
        post_again(row(=, Old), Field),
        check(Field, Unknowns)
    ).

is_inequality('$residue'(_, _, row(Relation, _))) :- Relation \== (=\=).

% The inequalities among some records, for the simplex.
rows(Records, Rows) :-
    include(linear_store:is_inequality, Records, Inequalities),
    maplist(linear_store:row, Inequalities, Rows).

row('$residue'(_, _, row(Relation, Old)), row(IsStrict, Constant, Plain)) :-
    (   Relation == (<) -> IsStrict = true ; IsStrict = false ),
    current(Old, sum(Constant, Terms)),
    plain_terms(Terms, Plain).

plain_terms([], []).
plain_terms([Key-(_*Factor)|Terms], [Key-Factor|Plain]) :- plain_terms(Terms, Plain).

% The live records that some unknowns reach. Each is retired while the walk lasts, so that it is met once.
linked(Unknowns, Records) :-
    walk(Unknowns, Emptied, Records),
    maplist(linear_store:revive, Records),
    maplist(linear_store:refill, Emptied).

walk([], [], []).
walk([Unknown|Unknowns], [Unknown-Own|Emptied], Records) :-
    arg(5, Unknown, All),
    setarg(5, Unknown, []),
    include(linear_store:take, All, New),
    (   All == [] -> Own = none ; Own = All ),
    foldl(linear_store:add_unknowns, New, Unknowns, Pending),
    append(New, Later, Records),
    walk(Pending, Emptied, Later).

take(Record) :- arg(1, Record, 1), setarg(1, Record, 0).
revive(Record) :- setarg(1, Record, 1).
refill(Unknown-Records) :- ( Records == none -> true ; setarg(5, Unknown, Records) ).

add_unknowns('$residue'(_, _, Content), Earlier, All) :-
    members(Content, Unknowns),
    append(Unknowns, Earlier, All).

members(row(_, Sum), Unknowns) :- unknowns(Sum, Unknowns).
members(defines(Unknown), [Unknown|Unknowns]) :- arg(4, Unknown, Sum), unknowns(Sum, Unknowns).
members(delayed(Constraint, _), Unknowns) :-
    term_variables(Constraint, Xs),
    convlist(linear_store:attribute, Xs, Unknowns).

attribute(X, Unknown) :- get_attr(X, linear_store, Unknown).
