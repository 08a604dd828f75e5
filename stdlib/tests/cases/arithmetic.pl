% ISO evaluation.
X is 7 + 35, X == 42.
X is 7 / 2, X == 3.5.
X is 8 / 2, X == 4.0.
X is 2 ** 3, X == 8.0.
X is 2 ** -1, X == 0.5.
X is 2 ^ 10, X == 1024.
X is 0 ^ 0, X == 1.
X is -1 ^ -3, X == -1.
X is 2.0 ^ -1, X == 0.5.
throws(_ is 2 ^ -1, type_error(float, 2)).
throws(_ is 0 ^ -1, evaluation_error(zero_divisor)).
throws(_ is -8.0 ** 0.5, evaluation_error(undefined)).
all(Q-R-D-M, (member(A/B, [7/2, -7/2, 7/ -2, -7/ -2]), Q is A // B, R is A rem B, D is A div B, M is A mod B),
    [3-1-3-1, -3- -1- -4-1, -3-1- -4- -1, 3- -1-3- -1]).
forall((member(A, [10^30+7, -(10^30)-7]), member(B, [10^9, -(10^25)])),
       (A =:= (A div B) * B + A mod B, A =:= (A // B) * B + A rem B, sign(A mod B) =:= sign(B))).
forall(member(E, [1/0, 1//0, 1 mod 0, 1 rem 0, 1 div 0, 1.0/0, 10^30 // 0, 1 rdiv 0]),
       catch((_ is E, fail), error(evaluation_error(zero_divisor), _), true)).
forall(member(E, [sqrt(-1), log(0), log(-1), asin(2), atan2(0, 0), 0/0.0, acosh(0), atanh(1), inf - inf]),
       catch((_ is E, fail), error(evaluation_error(undefined), _), true)).
throws(_ is 1.0e308 * 10, evaluation_error(float_overflow)).
throws(_ is float(10^400), evaluation_error(float_overflow)).
throws(_ is exp(1000), evaluation_error(float_overflow)).
throws(_ is foo + 1, type_error(evaluable, foo/0)).
throws(_ is sin(1, 2), type_error(evaluable, sin/2)).
throws(_ is _ + 1, instantiation_error).
throws(_ is 1.5 mod 2, type_error(integer, 1.5)).
throws(_ is 1 << 1.0, type_error(integer, 1.0)).
throws((X = X + 1, _ is X), type_error(acyclic_term, _)).
X is "a" + 0, X == 97.

% Words overflow into big integers, at both 61 and 64 bits.
X is 1152921504606846975 + 1, X == 1152921504606846976, Y is X - 1, Y == 1152921504606846975.
X is 9223372036854775807 + 1, X == 9223372036854775808.
X is -9223372036854775808 // -1, X == 9223372036854775808.
X is -9223372036854775808 mod -1, X == 0.
X is abs(-9223372036854775808), X == 9223372036854775808.
X is 4294967296 * 4294967296, X == 18446744073709551616.
X is 1 << 70 >> 68, X == 4.
X is -5 >> 1, X == -3.
X is -(2^70) >> 10^30, X == -1.
X is 8 << -2, X == 2.
X is \ (2^70), X =:= -(2^70) - 1.
X is (2^70 + 5) /\ -2, X =:= 2^70 + 4.
X is xor(5, 3) \/ 8, X == 14.
X is gcd(2^70, 6^30), X =:= 2^30.
X is gcd(0, 0) + lcm(4, -6) + msb(1024) + lsb(12) + popcount(255), X == 32.
forall((between(59, 460, Bits), member(Step, [-1, 0, 1])),
       (X is 2^Bits + Step, Y is -X rdiv 2^(Bits + 2), Step =:= X - 2^Bits, X =:= -Y * 2^(Bits + 2), Z is X + 0, Z == X)).
X is (3^20000 + 2 * 7^5000) rdiv 3^20000, denominator(X) =:= 3^20000.
X is 10^400 / 10^399, X == 10.0.
X is log(10^400), abs(X - 400 * log(10)) < 1.0e-9.
X is log(2, 8), X == 3.0.

% Rounding and comparison are exact.
all(N, (member(E, [round(2.5), round(-2.5), truncate(-2.7), floor(-2.1), ceiling(2.1), integer(0.49999999999999994)]), N is E),
    [3, -3, -2, -3, 3, 0]).
X is truncate(1.0e20), X == 100000000000000000000.
X is float_integer_part(-2.5), Y is float_fractional_part(-2.5), X-Y == -2.0- -0.5.
9007199254740993 > 9007199254740992.0.
10^400 > 1.0e308, 10^400 < inf.
1 =:= 1.0, 1r3 > 0.3333333333333333.
throws(nan < 1, evaluation_error(undefined)).
X is max(1, 2.0), Y is min(1, 2.0), X-Y == 2.0-1.
X is sign(-2.5), Y is sign(-1r2), X-Y == -1.0- -1.

% Fractions.
X is 1 rdiv 3 + 1 rdiv 6, X == 1r2.
X is 1r3 * 3, X == 1.
X is 1r2 / 2, X == 1r4.
X is 2r3 ^ -2, X == 9r4.
X is 1r2 + 0.25, X == 0.75.
X is rationalize(0.1), X == 1r10.
X is rational(0.5), X == 1r2.
setup_call_cleanup(set_prolog_flag(prefer_rationals, true), (X is 1 / 3, Y is 4 / 2, Z is 2 ** -1),
                   set_prolog_flag(prefer_rationals, false)), [X, Y, Z] == [1r3, 2, 1r2].
rational(-6r4, N, D), N/D == -3/2.

% What would be huge is refused at once.
throws(_ is 10^10^10, resource_error(integer_size)).
throws(_ is 1 << 10^30, resource_error(integer_size)).
throws(_ is 1r3 ^ 10^9, resource_error(fraction_size)).
throws((X is 1 << 4000000, _ is X * X), resource_error(integer_size)).
X is 1 ^ 10^30 + -1 ^ (10^30 + 1) + 0 ^ 10^30 + 0 << 10^30, X == 0.

all(X, between(1, 3, X), [1, 2, 3]).
\+ between(2, 1, _), between(1, inf, 10), \+ between(1, 3, 4).
between(1, infinite, X), X > 4, !, X == 5.
throws(between(1, a, _), type_error(integer, a)).
throws(between(_, 2, _), instantiation_error).
succ(3, X), succ(Y, 3), X-Y == 4-2, \+ succ(_, 0).
throws(succ(-1, _), type_error(not_less_than_zero, -1)).
throws(succ(_, _), instantiation_error).
plus(1, X, 5), plus(Y, 1, 5), plus(2, 2, Z), [X, Y, Z] == [4, 4, 4].
divmod(-7, 2, Q, R), Q-R == -4-1.
set_random(seed(7)), X is random(10^30), set_random(seed(7)), X =:= random(10^30).
setof(X, N^(between(1, 300, N), random_between(1, 3, X)), [1, 2, 3]).
random_permutation([a, b, c, d], P), msort(P, [a, b, c, d]).
random(X), X > 0, X < 1.

% The short cut for words and floats agrees with the full evaluator, which a one-element list forces.
given((outcome_of(E, R) :- catch(R is E, error(R, _), true))).
all(E, ( Values = [0, -3, 7, 0.0, -2.5, 1.0e308, 9007199254740993, 1152921504606846975],
         member(F, [+, -, *, /, //, mod, min, max, **, ^, gcd, atan2, <<]), member(A, Values), member(B, Values),
         E =.. [F, A, B], Slow =.. [F, [A], B], outcome_of(E, R), outcome_of(Slow, S), R \== S ), []).
