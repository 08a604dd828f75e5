% Linear constraints, with the interfaces of SWI-Prolog's library(clpq) and library(clpr). Both compute with
% fractions. The field, q or r, says how numbers are read and given back.
:- module(clpq, [
    {}/1, '$clpq'/1, entailed/1, inf/2, sup/2, inf/4, sup/4, minimize/1, maximize/1,
    bb_inf/3, bb_inf/4, bb_inf/5, dump/3
]).
:- explicit_import.

{Constraints} :- linear_store:post(q, Constraints).
'$clpq'(Constraints) :- linear_store:post(q, Constraints).
entailed(Constraint) :- linear_queries:entailed(q, Constraint).
inf(Expression, Inf) :- linear_queries:extreme(q, 1, Expression, Inf, [], _).
sup(Expression, Sup) :- linear_queries:extreme(q, -1, Expression, Sup, [], _).
inf(Expression, Inf, Xs, Vertex) :- linear_queries:extreme(q, 1, Expression, Inf, Xs, Vertex).
sup(Expression, Sup, Xs, Vertex) :- linear_queries:extreme(q, -1, Expression, Sup, Xs, Vertex).
minimize(Expression) :- linear_queries:attain(q, Expression).
maximize(Expression) :- linear_queries:attain(q, -Expression).
bb_inf(Integers, Expression, Inf) :- bb_inf(Integers, Expression, Inf, _).
bb_inf(Integers, Expression, Inf, Vertex) :- linear_queries:integer_inf(q, Integers, Expression, Inf, Vertex).
bb_inf(Integers, Expression, Inf, Vertex, _) :- bb_inf(Integers, Expression, Inf, Vertex).
dump(Xs, Names, Constraints) :- linear_queries:dump(q, Xs, Names, Constraints).

:- module(clpr, [
    {}/1, '$clpr'/1, entailed/1, inf/2, sup/2, inf/4, sup/4, minimize/1, maximize/1,
    bb_inf/3, bb_inf/4, bb_inf/5, dump/3
]).
:- explicit_import.

{Constraints} :- linear_store:post(r, Constraints).
'$clpr'(Constraints) :- linear_store:post(r, Constraints).
entailed(Constraint) :- linear_queries:entailed(r, Constraint).
inf(Expression, Inf) :- linear_queries:extreme(r, 1, Expression, Inf, [], _).
sup(Expression, Sup) :- linear_queries:extreme(r, -1, Expression, Sup, [], _).
inf(Expression, Inf, Xs, Vertex) :- linear_queries:extreme(r, 1, Expression, Inf, Xs, Vertex).
sup(Expression, Sup, Xs, Vertex) :- linear_queries:extreme(r, -1, Expression, Sup, Xs, Vertex).
minimize(Expression) :- linear_queries:attain(r, Expression).
maximize(Expression) :- linear_queries:attain(r, -Expression).
bb_inf(Integers, Expression, Inf) :- bb_inf(Integers, Expression, Inf, _).
bb_inf(Integers, Expression, Inf, Vertex) :- linear_queries:integer_inf(r, Integers, Expression, Inf, Vertex).
bb_inf(Integers, Expression, Inf, Vertex, _) :- bb_inf(Integers, Expression, Inf, Vertex).
dump(Xs, Names, Constraints) :- linear_queries:dump(r, Xs, Names, Constraints).
