given(age(ann, 7)).
given(age(bob, 5)).
given(age(cat, 7)).
all(A, current_predicate(age/A), [2]).
findall(N, age(N, 7), [ann, cat]), findall(N, age(N, 5), [bob, end], [end]).
findall(L, (member(N, [1, 2]), findall(X, between(1, N, X), L)), [[1], [1, 2]]).
findall(X, (member(X, [1, 2]), catch(findall(Y, (Y = X ; throw(out)), _), out, true)), [1, 2]).
throws(findall(_, true, foo), type_error(list, foo)).
throws(findall(_, _, _), instantiation_error).
all(A-L, bagof(N, age(N, A), L), [5-[bob], 7-[ann, cat]]).
all(L, setof(A, N^age(N, A), L), [[5, 7]]).
\+ bagof(_, fail, _).
all(Y-Z-L, bagof(X, (X = Y ; X = Z ; Y = 1), L), [A-B-[A, B], 1-_-[_]]).
setof(A-Ns, setof(N, age(N, A), Ns), [5-[bob], 7-[ann, cat]]).
aggregate_all(count, age(_, _), 3), aggregate_all(count, fail, 0), aggregate_all(sum(A), age(_, A), 19).
aggregate_all(max(A), age(_, A), 7), aggregate_all(min(A, N), age(N, A), min(5, bob)), \+ aggregate_all(max(_), fail, _).
aggregate_all(max(A, N), age(N, A), M), M == max(7, ann).
aggregate_all(set(A), age(_, A), [5, 7]), aggregate_all(r(count, max(A), bag(N)), age(N, A), r(3, 7, [ann, bob, cat])).
aggregate_all(count, A, age(_, A), 2).
all(A-C, aggregate(count, N^age(N, A), C), [5-1, 7-2]).
foreach(member(X, [1, 2]), dif(Y, X)), \+ Y = 2, Y = 3.
all(X, limit(2, between(1, inf, X)), [1, 2]).
all(X, offset(1, member(X, [a, b])), [b]).
all(X, call_nth(member(X, [a, b, c]), 2), [b]).
all(A, distinct(A, (age(_, A), findall(_, true, _))), [7, 5]).
all(N, order_by([desc(A), desc(N)], age(N, A)), [cat, ann, bob]).

freeze(X, Y = done), var(Y), X = 1, Y == done.
prints((freeze(X, write(a)), freeze(X, write(b)), freeze(Y, write(c)), write(0), X = 1, Y = 1), '0abc').
freeze(X, A = 1), freeze(Y, B = 2), X = Y, var(A), Y = go, A-B == 1-2.
freeze(X, fail), \+ X = 1, frozen(X, G), G = freeze(_, _).
dif(a, b), \+ dif(a, a), dif(X, Y), \+ X = Y, X = 1, \+ Y = 1, Y = 2.
dif(f(X, Y), f(1, 2)), X = 1, \+ Y = 2, Y = 3.
dif(f(X, Y), f(Y, Z)), \+ (X = Y, Y = Z), \+ (Z = Y, Y = X), \+ f(X, Y, Z) = f(a, a, a).
dif(X, a), copy_term(X, Y), \+ Y = a, copy_term_nat(X, a), copy_term(X, C, Gs), Gs == [dif(C, a)].
findall(X, dif(X, a), [Y]), \+ Y = a.
when(ground(X + Y), Z is X + Y), X = 1, var(Z), Y = 2, Z == 3.
prints((when((nonvar(X) ; nonvar(Y)), write(once)), X = 1, Y = 1), once).
when(?=(X, Y), Z = known), var(Z), X = Y, Z == known.
throws(when(foo, true), domain_error(when_condition, foo)).
given((even:attr_unify_hook(_, Value) :- Value mod 2 =:= 0)).
put_attr(X, even, yes), attvar(X), get_attr(X, even, yes), \+ X = 1, \+ \+ X = 2, del_attr(X, even), X = 1.

maplist([X, Y]>>(Y is X * 2), [1, 2], L), L == [2, 4], var(X).
maplist(N/[X]>>(X = N), [A, B]), A == B.
maplist([K-V, V-K]>>true, [a-1, b-2], [1-a, 2-b]), \+ call([X, X]>>true, 1, 2), var(K).
foldl([X]>>plus(X), [1, 2], 0, 3).
maplist(\X^Y^(Y is X + 1), [1, 2], [2, 3]).
throws(call([_, _]>>true, a), domain_error(lambda_parameters, _)).

dcg_translate_rule((digits([D|T]) --> [D], {code_type(D, digit)}, !, ( digits(T) -> [] ; {T = []} )), C), assertz(C).
phrase(digits(Ds), "12x", Rest), Ds-Rest == "12"-"x".
phrase(([a], \+ [c], ([c] | [b])), [a, b]).
expand_term((peek(X), [X] --> [X]), C), assertz(C), phrase(peek(Y), [a], R), Y-R == a-[a].
phrase('dcg/basics':(blanks, integer(I), whites, number(F), string_without(";", S), remainder(R)), " -12 1.5e1 kg;"),
    [I, F, S, R] == [-12, 15.0, " kg", ";"].
throws(phrase(_, []), instantiation_error).
throws(phrase([], foo), type_error(list, foo)).

prints(setup_call_cleanup(write(a), write(b), write(c)), abc).
prints(\+ setup_call_cleanup(true, fail, write(c)), c).
prints(catch(setup_call_cleanup(true, throw(x), write(c)), x, write(x)), cx).
prints((setup_call_cleanup(true, member(X, [1, 2]), write(c)), write(X), X == 2), '1c2').
prints((once(setup_call_cleanup(true, member(X, [1, 2]), write(c))), write(X)), c1).
prints(catch((call_cleanup(member(_, [1, 2]), write(c)), throw(x)), x, write(x)), cx).
prints(forall(member(G, [true, fail, throw(x), member(_, [1, 2])]),
              catch(ignore(setup_call_catcher_cleanup(true, G, How, writeln(How))), _, true)),
       'exit\nfail\nexception(x)\n!\n').
prints(\+ (call_cleanup(member(X, [1, 2]), write(c)), !, X = 2), c).
prints(once(call_cleanup(call_cleanup(member(_, [1, 2]), write(inner)), write(outer))), innerouter).
catch(call_with_time_limit(0.02, (repeat, fail)), time_limit_exceeded, true).
catch(call_with_time_limit(0.02, (call_with_time_limit(100, true), sleep(100), fail)), time_limit_exceeded, true).
call_with_time_limit(100, catch(call_with_time_limit(0.02, (repeat, fail)), time_limit_exceeded, true)).
all(X, call_with_time_limit(100, member(X, [1, 2])), [1]).
\+ debugging(t), debug(t), debugging(t), nodebug(t), \+ debugging(t), debug(t, "~w", []).
statistics(runtime, [T, _]), integer(T), statistics(cputime, C), float(C).
