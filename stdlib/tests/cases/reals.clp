% Reals keep their domains and constraints wherever terms go.
<1|X|2>, copy_term(X, Y), bounds(Y, Lo, Hi), Lo =:= 1, Hi =:= 2, X \== Y.
<1|X|2>, {Y = X + 1}, copy_term(X-Y, A-B), A = 1, B =:= 2, var(X).
<1|X|2>, {Y = X + 1}, copy_term_nat(X-Y, A-B), A = 1, B =:= 2.
findall(X-Y, (<1|X|2>, {Y = 2 * X}), [A-B]), A = 2, B =:= 4.
<1|X|2>, nb_setval(kept, X), nb_getval(kept, Y), \+ Y = 3.
findall(X, (<0|X|1>, {X > 2}), []).
throws((<1|X|2>, _ is X + 1), instantiation_error).
<1|X|2>, with_output_to(atom(Text), write(X)), sub_atom(Text, 0, _, _, '<1|_'), sub_atom(Text, _, _, 0, '|2>').
<1|X|2>, prod(X, X, Y), with_output_to(atom(Text), portray_clause(p(X, Y))), sub_atom(Text, 0, _, _, 'p(<1|A|2>, <1|B|4>) :-\n    {').
<0|Limit|9>, maplist([X]>>{X =< Limit}, [3, 7]), bounds(Limit, Lo, _), Lo =:= 7.
<0|X|1>, dif(X, 0.5), \+ X = 0.5.
<0|X|1>, freeze(X, Y = woken), {X >= 1}, Y == woken.
<0|X|1>, setof(N, R^member(N-R, [b-X, a-X]), [a, b]).
