% Symbolic derivatives of the expressions of constraints, lightly simplified.
:- module(derivative, [derivative/3]).
:- explicit_import.

% Fails where the expression has a function with a kink or a jump.
derivative(Expr, X, Derivative) :-
    (   Expr == X
    ->  Derivative = 1
    ;   \+ ( term_variables(Expr, Variables), member(Variable, Variables), Variable == X )
    ->  Derivative = 0
    ;   once(rule(Expr, X, Result)),
        Derivative = Result
    ).

rule(U + V, X, D) :- derivative(U, X, DU), derivative(V, X, DV), sum(DU, DV, D).
rule(U - V, X, D) :- derivative(U, X, DU), derivative(V, X, DV), difference(DU, DV, D).
rule(U * V, X, D) :-
    derivative(U, X, DU), derivative(V, X, DV),
    product(DU, V, Left), product(U, DV, Right),
    sum(Left, Right, D).
rule(U / V, X, D) :-
    derivative(U, X, DU), derivative(V, X, DV),
    (   DV == 0
    ->  quotient(DU, V, D)
    ;   product(DU, V, Left), product(U, DV, Right),
        difference(Left, Right, Above),
        quotient(Above, V**2, D)
    ).
rule(U ^ V, X, D) :- rule(U ** V, X, D).
rule(U ** V, X, D) :-
    derivative(U, X, DU), derivative(V, X, DV),
    (   V == 0
    ->  D = 0
    ;   difference(V, 1, Less), power(U, Less, Lower),
        product(V, Lower, Outer), product(Outer, DU, ByBase),
        product(U**V*log(U), DV, ByExponent),
        sum(ByBase, ByExponent, D)
    ).
rule(hypot(U, V), X, D) :- rule(sqrt(U**2 + V**2), X, D).
rule(+U, X, D) :- derivative(U, X, D).
rule(-U, X, D) :- derivative(U, X, DU), negation(DU, D).
rule(Function, X, D) :-
    outer(Function, U, Outer),
    derivative(U, X, DU),
    product(DU, Outer, D).

outer(sqrt(U), U, 1/(2*sqrt(U))).
outer(exp(U), U, exp(U)).
outer(log(U), U, 1/U).
outer(sin(U), U, cos(U)).
outer(cos(U), U, -sin(U)).
outer(tan(U), U, 1/cos(U)**2).
outer(asin(U), U, 1/sqrt(1 - U**2)).
outer(acos(U), U, -1/sqrt(1 - U**2)).
outer(atan(U), U, 1/(1 + U**2)).
outer(sinh(U), U, cosh(U)).
outer(cosh(U), U, sinh(U)).
outer(tanh(U), U, 1/cosh(U)**2).
outer(asinh(U), U, 1/sqrt(U**2 + 1)).
outer(acosh(U), U, 1/sqrt(U**2 - 1)).
outer(atanh(U), U, 1/(1 - U**2)).
outer(log10(U), U, 1/(U*log(10))).
outer(log2(U), U, 1/(U*log(2))).
outer(erf(U), U, 2*exp(-(U**2))/sqrt(pi)).
outer(erfc(U), U, -2*exp(-(U**2))/sqrt(pi)).
outer(besselj(N, U), U, (besselj(Below, U) - besselj(Above, U))/2) :- integer(N), Below is N - 1, Above is N + 1.

% Only rationals are folded: arithmetic on floats would round.
sum(U, V, Sum) :-
    (   U == 0 -> Sum = V
    ;   V == 0 -> Sum = U
    ;   rational(U), rational(V) -> Sum is U + V
    ;   nonvar(V), V = -W -> difference(U, W, Sum)
    ;   Sum = U + V
    ).

difference(U, V, Difference) :-
    (   V == 0 -> Difference = U
    ;   U == 0 -> negation(V, Difference)
    ;   U == V -> Difference = 0
    ;   rational(U), rational(V) -> Difference is U - V
    ;   Difference = U - V
    ).

negation(U, Negation) :-
    (   number(U) -> Negation is -U
    ;   nonvar(U), U = -W -> Negation = W
    ;   Negation = -U
    ).

product(U, V, Product) :-
    (   ( U == 0 ; V == 0 ) -> Product = 0
    ;   U == 1 -> Product = V
    ;   V == 1 -> Product = U
    ;   rational(U), rational(V) -> Product is U*V
    ;   rational(V) -> product(V, U, Product)
    ;   nonvar(V), V = -W -> product(U, W, Size), negation(Size, Product)
    ;   rational(U), nonvar(V), V = Factor*W, rational(Factor) -> Both is U*Factor, product(Both, W, Product)
    ;   Product = U*V
    ).

quotient(U, V, Quotient) :- ( U == 0 -> Quotient = 0 ; V == 1 -> Quotient = U ; Quotient = U/V ).

power(U, V, Power) :- ( V == 0 -> Power = 1 ; V == 1 -> Power = U ; Power = U**V ).
