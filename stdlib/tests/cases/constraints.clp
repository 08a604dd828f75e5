% Exact values
{X = 0.1*3}, X == 0.3.
{Y = X + 0.2, 3*Z = Y}, X = 0.1, Y-Z == 0.3-0.1.
<0.1|X|1>, <0|X|0.1>, X == 0.1.
\+ (<0.1|X|1>, X = 0.09999999999999999999999999).
\+ (one_of(X, [0.1, 0.2]), {X > 0.1, X < 0.2}).
one_of(X, [0.1, 0.2]), {X =\= 0.1}, X == 0.2.
one_of(X, [1, 2.5, 4]), one_of(X, [2.5, 3]), X == 2.5.
{X = 0.1 or X = 0.7, X > 0.5}, X == 0.7.
{X = 10^400, Y = X + 1, Z = Y - X}, Z == 1.
{Y = X^N}, X = 0.04, N = 0.5, Y == 0.2.
<0.1|X|1/3>, bounds(X, 0.1, Hi), Hi =:= 1/3.
bounds(_, -inf, inf).
<1|X|2>, bounds(2*X + 1, 3, 5).

% Equality
{f(X, b) = f(1, Y)}, X-Y == 1-b.
E = 2*X, {E = 6}, X == 3.
\+ (T = tall, {T = _ + 1}).
{L = [A, B], all_different(L)}, \+ A = B.
\+ ({X < Y}, X = Y).
\+ (<0|X|1>, X = a-b).
throws((<0|X|1>, X = _ + 1), type_error(number, _)).
throws((E = sine(_), {E > 0}), type_error(evaluable, sine/1)).
throws({all_different([_|_])}, instantiation_error).
throws({_}, instantiation_error).
throws((E = 1 + E, {E > 0}), type_error(acyclic_term, _)).

% Integers and connectives
int([A, B]), <1|[A, B]|2>, {A < B}, A-B == 1-2.
int(X), <1|X|3>, {X =\= 2}, {X > 1}, X == 3.
int([A, B, C]), <1|[A, B]|3>, <1|C|3>, {A =\= 2, B =\= 2}, all_different([A, B, C]), C == 2.
int(X), <0|X|9>, {X = 2 or X = 7}, {X > 2}, X == 7.
{X < 0 or sqrt(X) > 2}, X = -1.
\+ ({not(sqrt(X) > 1)}, X = -1).
{N == (X > 0) + (Y > 0)}, X = 1, Y = -1, N == 1.
element(I, [0.1, 0.5, 0.7], X), {X > 0.6}, I-X == 3-0.7.
<0|[A, B]|5>, <0|C|9>, no_overlap([A, B, C], [4, 4, 4]), bounds(C, 8, 9).
scalar_product([2, 3], [X, 1], 7), X == 2.

% Goals
all(X, (int(X), {X^2 = 9}, solve(X)), [-3, 3]).
<0|X|0.1>, always(X =< 0.1), \+ always(X < 0.1).
<-1|X|1>, \+ always(sqrt(X) >= 0).
int(X), <0|X|5>, always((X > 2) + (X < 4) >= 1), \+ always((X > 2) + (X < 4) = 1).
<0|X|2>, {Y = X*(2 - X)}, tighten(Y), bounds(Y, _, Hi), Hi < 1.001.
given((cubic(X, Y + Z) :- {<-9|[Y, Z]|9>, X = Y + Z, X^2 >= 4}, call({X*(X + 1)*(X - 1) > 1}))).
cubic(X, Sum), tighten(X), always(Sum > 0), minimize(Sum, Min), bounds(Min, Lo, _), Lo > 1.99.
throws((<0|X|1>, solve(X, [precision(0)])), domain_error(positive_number, 0)).
throws((<0|X|1>, solve(X, [fast(true)])), domain_error(solve_option, fast(true))).
int(X), <0|X|9>, maximize(X*(7 - X) + X/10, Max), X == 4, bounds(Max, Lo, Hi), Lo =< 12.4, 12.4 =< Hi.
minimize(member(Name-Cost, [a-3, b-1, c-2]), Cost, Min), Name-Min == b-1.
\+ minimize(fail, 1, _).

% Branch and bound over a goal ends only if it prunes, and must not take a way that a cut closes.
given(bits([])).
given((bits([X|Xs]) :- member(X, [0, 1]), bits(Xs))).
length(Xs, 40), <0|Xs|1>, {sum_list(Xs, Sum)}, minimize(bits(Xs), Sum, Min), Min == 0.
given((size(first, X) :- {X = 2})).
given((size(second, X) :- {X >= 5}, bits([]), !, {X = 5})).
given((size(second, X) :- {X = 1})).
<0|X|9>, minimize((member(Name, [first, second]), size(Name, X)), X, Min), Name-Min == first-2.

% Nor may it drop a branch that throws, or that a later one hears of. Pruning waits for a long call.
given((slow(X, Least) :- {X >= Least}, numlist(1, 9000, Ns), last(Ns, _))).
given((pair(A-B, X) :- member(Least, [A, B]), slow(X, Least))).
minimize((member(P, [9-5, 9-1]), offset(1, pair(P, X))), X, Min), Min == 1.
minimize(distinct(K, (member(K-V, [a-5, b-9, b-1]), slow(X, V))), X, Min), Min == 5.
given((raises(A, X) :- slow(X, A), A < 9)).
given((raises(9, X) :- slow(X, 9), throw(up))).
minimize((member(A, [5, 9]), catch(raises(A, X), up, X = 1)), X, Min), Min == 1.
given((notes(A, X) :- slow(X, A), nb_setval(seen, A))).
given((notes(A, 1) :- \+ nb_current(seen, A))).
minimize((member(A, [5, 9]), notes(A, X)), X, Min), Min == 5.

% A branch with no solution is not counted, and closes no other.
({X > Y, Y > X} *-> R = yes ; R = no), R == no.
all(A, limit(2, ({X > Y, Y > X}, A = 1 ; A = 2 ; A = 3)), [2, 3]).
\+ offset(1, ({X > Y, Y > X}, A = 1 ; A = 2)).
functor(T, c, 1), arg(1, T, 0), ({X > Y, Y > X}, nb_setarg(1, T, 1), fail ; T == c(0)).
nb_setval(kept, 1), ({X > Y, Y > X}, nb_delete(kept), fail ; nb_getval(kept, 1)).
catch(({X > Y, Y > X}, _ is 1/0 ; R = ok), _, R = caught), R == ok.

% Reals sort among the numbers.
{X = sqrt(2)}, <1.5|Y|9>, sort([a, 2, Y, 1, X, Z, 1.5], Sorted), Sorted == [Z, 1, X, 1.5, Y, 2, a].
all(D, order_by([asc(A)], (member(D, [3, 1, 2]), {A = pi*D^2/4})), [1, 2, 3]).

% A real that narrows is still found among keys and in sets.
<0|X|10>, <5|Y|10>, list_to_assoc([X-a, Y-b, 6-c], A), {X >= 7}, is_assoc(A), get_assoc(X, A, a), get_assoc(Y, A, b), get_assoc(6, A, c).
<0|X|10>, <5|Y|10>, put_assoc(f(X), t, a, A), put_assoc(f(Y), A, b, B), {X >= 7}, del_assoc(f(Y), B, b, C), get_assoc(f(X), C, a).
<0|X|10>, <5|Y|10>, sort([X, Y], S), {X >= 7}, ord_memberchk(Y, S), ord_seteq(S, [Y, X]), ord_subtract(S, [Y], R), R == [X].
<0|X|1>, dif(X, none), frozen(X, true).

% Every catch that a ball passes checks the constraints that were added under it.
catch(({X > Y, Y > X}, catch(_ is 1/0, b, true) ; R = ok), error(_, _), R = caught), R == ok.

prints((<-1e-9|X|1e-9>, format("~2f", [X])), '0.00').
prints(({X^2 = 2, X > 0}, solve(X), format("~4f ~2e", [X, X])), '1.4142 1.41e+00').
throws((<1|X|2>, format("~1f", [X])), format(_)).

% The engineering library
within(R, 4700 +- 1%), bounds(R, 4653, 4747).
within(V, -5 +- 10%), bounds(V, -5.5, -4.5).
within(V, 3.3 +- 0.1), bounds(V, 3.2, 3.4).
e_series(e12, [1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2]).
e_values(e192, 900, 1000, [909, 920, 931, 942, 953, 965, 976, 988, 1000]).
e_values(e6, 0.047, 0.1, [0.047, 0.068, 0.1]).
e_series(e96, Values), length(Values, 96), e_nearest(e96, 1234, 1240).
throws(e_series(e10, _), domain_error(e_series, e10)).
determinant([[1, 2, 3], [4, 5, 6], [7, 8, 10]], D), D == -3.
mat_mul([[1, 2], [3, 4]], [[0, 1], [1, 0]], P), P == [[2, 1], [4, 3]].
mat_mul([[1, 1], [0, 2]], B, [[1, 0], [0, 2]]), B == [[1, -1], [0, 1]].
vec_add(U, [1, 2], [4, 6]), norm(U, N), N == 5.
cross([1, 0, 0], [0, 1, 0], W), W == [0, 0, 1].
throws(dot([1, 2], [1], _), domain_error(size(2), [1])).
scratch('parts.csv', File), open(File, write, Out), format(Out, "Part;Ohms~nR1;0,1~nR2;47~n", []), close(Out),
    csv_table(File, Rows), table_column(Rows, ohms, [0.1, 47]), table_row(Rows, [ohms-47, part-'R2']).
