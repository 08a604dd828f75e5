% Evaluation and printing in the .clp dialect.
X is 0.1 + 0.2, X == 0.3.
X is 1 / 3, Y is X * 3, Y == 1.
X is 2 ** -2, X == 0.25.
X is 2 ^ -2, X == 0.25.
X is sqrt(2.25), X == 1.5.
X is 8 ^ (2/3), X == 4.
X is (3^200) ^ (1/100), X == 9.
X is floor(2.5) + ceiling(2.5) + round(2.5) + truncate(-2.5), X == 6.
throws(_ is sqrt(2), evaluation_error(inexact)).
throws(_ is 2 ^ 0.5, evaluation_error(inexact)).
throws(_ is (3^200 + 1) ^ (1/100), evaluation_error(inexact)).
throws(_ is pi, evaluation_error(inexact)).
throws(_ is sin(1), evaluation_error(inexact)).
throws(_ is float(1) + exp(1), evaluation_error(inexact)).
throws(_ is 1 / 0, evaluation_error(zero_divisor)).
throws(_ is 10^10^10, resource_error(_)).
X is float(2 * pi), float(X), X > 6.28, X < 6.29.
aggregate_all(sum(X / 3), member(X, [1, 1]), S), S =:= 2/3.
sum_list([0.1, 0.2], 0.3).
atom_number('0.1', X), X =:= 1/10.
prints(write([0.5, -12.25, 1e-3, 1.5e-20, 1e-20]), '[0.5,-12.25,0.001,1.5e-20,1.0e-20]').
prints((X is 1/3, write(X)), '1r3').
prints(format("~20f", [0.1]), '0.10000000000000000000').
prints(writeq(a <> b and not c), 'a<>b and not c').
