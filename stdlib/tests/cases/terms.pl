f(a, b) =.. [f, a, b], X =.. [g, 1], X == g(1), 1.5 =.. [1.5], [a] =.. ['.', a, []].
throws(_ =.. [f|_], instantiation_error).
throws(_ =.. [1, a], type_error(atom, 1)).
throws(_ =.. [f(a)], type_error(atomic, f(a))).
throws(_ =.. [], domain_error(non_empty_list, [])).
throws(arg(-1, f(a), _), domain_error(not_less_than_zero, -1)).
compound_name_arguments(T, f, [a]), compound_name_arity(T, f, 1).
copy_term(f(X, Y, X), C), C =@= f(A, _, A), C \== f(X, Y, X).
X = f(X, _), copy_term(X, Y), X =@= Y, X \== Y.
X = f(X, V), copy_term_nat(X, Y), Y = f(Y, W), W \== V.
term_variables(f(X, g(Y, X)), Vs), Vs == [X, Y].
f(A, B) =@= f(B, A), f(A, A) \=@= f(A, B), f(A, B) \=@= f(A, A), 1 \=@= 1.0.
subsumes_term(f(_, _), f(Z, Z)), \+ subsumes_term(f(Z, Z), f(_, _)), \+ subsumes_term(X, f(X)), \+ subsumes_term(a, _).
unifiable(f(X, Y, X), f(1, 2, Z), U), U == [Z = 1, Y = 2, X = 1], \+ unifiable(f(X, X), f(1, 2), _).
unifiable(f(X, Y, X), f(g(X), g(Y), Y), [_, _]).
\+ unify_with_occurs_check(X, f(X)), unify_with_occurs_check(f(X, b), f(a, Y)), X-Y == a-b.
X = [a|X], cyclic_term(X), acyclic_term(f(_)).
T = f(X, _, X), numbervars(T, 0, End), T-End == f('$VAR'(0), '$VAR'(1), '$VAR'(0))-2.
T = f(a), ( setarg(1, T, b), fail ; T == f(a) ).
T = f(0), ( nb_setarg(1, T, g(1.5)), fail ; length(_, 9), T == f(g(1.5)) ).
T = f(0), forall(between(1, 5, N), (arg(1, T, Old), nb_setarg(1, T, Old + N))), T = f(Sum), Sum =:= 15.
term_hash(f(a), H), term_hash(f(a), H), integer(H), term_hash(f(_), V), var(V).
all(S, sub_term(S, f(a, g(b))), [f(a, g(b)), a, g(b), b]).
msort([b, f(x), 2, 1.0, Z, 1, a, g(a, b), [], 1], L), L == [Z, 1.0, 1, 1, 2, [], a, b, f(x), g(a, b)].
sort([c, a, b, a], [a, b, c]).
keysort([b-1, a-2, b-0, a-1], [a-2, a-1, b-1, b-0]).
sort(0, @>=, [1, 3, 2, 3], [3, 3, 2, 1]), sort(2, @<, [f(a, 2), f(b, 1), f(c, 2)], [f(b, 1), f(a, 2)]).
predsort(compare, [c, a, b, a], [a, b, c]).
throws(sort([a|_], _), instantiation_error).
throws(sort([a], b), type_error(list, b)).
throws(keysort([a], _), type_error(pair, a)).
throws((X = [a|X], msort(X, _)), type_error(list, _)).
nb_setval(v, f(1)), ( nb_setval(v, 2), fail ; nb_getval(v, 2) ).
b_setval(w, X), ( b_setval(w, 2), fail ; b_getval(w, Y) ), X == Y.
b_setval(v, 3), nb_setval(v, 4), b_getval(v, 4), nb_current(v, 4).
throws(nb_getval(missing, _), existence_error(variable, missing)).
flag(n, Old, Old + 5), flag(n, Now, Now), Old-Now == 0-5.
throws(must_be(positive_integer, 0), type_error(positive_integer, 0)).
throws(must_be(nonneg, a), type_error(integer, a)).
throws(must_be(list(atom), [a, 1]), type_error(atom, 1)).
throws(must_be(list, [a|_]), instantiation_error).
throws(must_be(oneof([a]), b), domain_error(_, b)).
throws(must_be(colour, red), existence_error(type, colour)).
throws(assertion(1 > 2), assertion_failed(_)).
current_op(P, yfx, mod), P == 400.
all(P-T, current_op(P, T, -), [200-fy, 500-yfx]).
op(300, xfx, [likes, hates]), term_to_atom(T, 'a likes b'), T == likes(a, b), op(0, xfx, likes), \+ current_op(_, _, likes).
throws(op(1201, xfx, a), domain_error(operator_priority, 1201)).
throws(op(1, yfy, a), domain_error(operator_specifier, yfy)).
throws(op(1, xfx, ','), permission_error(modify, operator, ',')).
throws(op(1, xf, mod), permission_error(create, operator, mod)).
current_prolog_flag(bounded, false), current_prolog_flag(double_quotes, codes).
set_prolog_flag(double_quotes, chars), term_to_atom(T, '"ab"'), set_prolog_flag(double_quotes, codes), T == [a, b].
set_prolog_flag(unknown, fail), \+ call(no_such_predicate), set_prolog_flag(unknown, error).
throws(set_prolog_flag(bounded, true), permission_error(modify, flag, bounded)).
throws(set_prolog_flag(unknown, maybe), domain_error(flag_value, unknown+maybe)).
throws(current_prolog_flag(colour, _), domain_error(prolog_flag, colour)).
