% The paper's examples that have a single constraint.

% One domain reduction: the sum narrows all three ranges.
:- <0|X|2>, <0|Y|2>, <3|Z|5>, sum(X, Y, Z);.

% Where x(x - 2) is not positive, in the paper's primitive constraints.
:- sum(V, 2, X), prod(X, V, W), W =< 0; tighten(X).

% Its zeros, as an expression.
:- X*(X - 2) = 0; solve(X).
