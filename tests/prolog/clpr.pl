:- use_module(library(clpr)).

:- begin_tests(clpr).

test(floats, X-Y == 2.0-1.0) :- {X + Y = 3, X - Y = 1}.
test(decimals) :- {X = 0.1, Y = 0.2, X + Y = 0.3}.
test(power, X == 3.0) :- {8 = 2 ^ X}.
test(roots, all(X == [2.0, -2.0])) :- {X ^ 2 = 4}.
test(sup, S == 310.0) :- {2*X + Y =< 16, X + 2*Y =< 11, X >= 0, Y >= 0}, sup(30*X + 50*Y, S).
test(type, error(type_error(clpr_expression, a))) :- {_ = a}.

:- end_tests(clpr).
