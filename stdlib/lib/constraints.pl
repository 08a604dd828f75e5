% The discrete constraints as plain goals, and optimisation over the answers of a goal.
:- module(constraints, [
    int/1, one_of/2, all_different/1, element/3, no_overlap/2, scalar_product/3,
    minimize/3, maximize/3, minimize_from/3, maximize_from/3
]).

:- meta_predicate minimize(0, ?, ?), maximize(0, ?, ?).
:- depth_first(best/4).

int(Reals) :- { int(Reals) }.
one_of(Real, Values) :- { one_of(Real, Values) }.
all_different(Reals) :- { all_different(Reals) }.
element(Index, List, Value) :- { element(Index, List, Value) }.
no_overlap(Starts, Durations) :- { no_overlap(Starts, Durations) }.
scalar_product(Factors, Reals, Sum) :- { scalar_product(Factors, Reals, Sum) }.

minimize_from(Start, Expr, Min) :- '$optimise_from'(Expr, Min, min, Start).
maximize_from(Start, Expr, Max) :- '$optimise_from'(Expr, Max, max, Start).

minimize(Goal, Expr, Min) :- best(min, Goal, Expr, Min).
maximize(Goal, Expr, Max) :- best(max, Goal, Expr, Max).

% The negated goal fails to ask for the next answer, and succeeds only if going on is useless.
best(Sense, Goal, Expr, Optimum) :-
    '$reachable_variables'(Goal-Expr, Answer),
    '$best_open'(Sense, Optimisation),
    (   \+ (   '$best_prune'(Optimisation, Expr, Goal),
               call(Goal),
               '$best_offer'(Optimisation, Expr, Answer),
               '$best_accept'(Optimisation, Answer)
           )
    ->  true
    ;   true
    ),
    '$best_close'(Optimisation, Answer, Optimum).
