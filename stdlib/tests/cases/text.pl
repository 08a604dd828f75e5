atom_length('', 0), atom_length('Größe €', 7).
throws(atom_length(f(x), _), type_error(atom, f(x))).
throws(atom_length(a, -1), domain_error(not_less_than_zero, -1)).
atom_chars(X, ['1', ü]), X == '1ü', atom_codes(X, [49, 252]).
atom_chars([], ['[', ']']), atom_chars(12, ['1', '2']).
throws(atom_chars(_, [a|_]), instantiation_error).
throws(atom_chars(_, [a, bc]), type_error(character, bc)).
throws(atom_codes(_, [-1]), representation_error(character_code)).
throws(atom_codes(_, [0xd800]), representation_error(character_code)).
char_code(C, 0x1f600), atom_length(C, 1).
number_codes(X, " 0x1f"), X == 31, number_codes(1.5, "15.0e-1"), number_chars(-2, L), L == [-, '2'].
throws(number_codes(_, "1 "), syntax_error(_)).
throws(number_codes(_, ""), syntax_error(_)).
atom_number('1.5e3', X), X == 1500.0, \+ atom_number(abc, _), atom_number(A, 7), A == '7'.
name(X, "42"), name(Y, "4x"), X-Y == 42-'4x'.
all(A+B, atom_concat(A, B, 'aé'), [''+'aé', a+é, 'aé'+'']).
atom_concat(X, lo, hello), atom_concat(he, Y, hello), atom_concat(x, 1, Z), [X, Y, Z] == [hel, llo, x1].
throws(atom_concat(a, _, _), instantiation_error).
throws(atom_concat(f(a), _, ab), type_error(atom, f(a))).
all(B-A, sub_atom('éaéaé', B, _, A, 'éaé'), [0-2, 2-0]).
all(S, sub_atom(abc, _, 2, _, S), [ab, bc]).
all(S, sub_atom(abc, _, _, 1, S), [ab, b, '']).
all(B, sub_atom(ab, B, _, _, ''), [0, 1, 2]).
aggregate_all(count, sub_atom('αβγδ', _, _, _, _), 15).
\+ sub_atom(abc, 4, _, _, _), \+ sub_atom(abc, 1, 3, _, _), \+ sub_atom(abc, _, 100000000000000000000, _, _).
atomic_list_concat([a, 1, 2.5], X), X == 'a12.5'.
atomic_list_concat([a, b], ', ', X), X == 'a, b'.
atomic_list_concat(L, ',', 'a,,b'), L == [a, '', b].
throws(atomic_list_concat([a, _], _), instantiation_error).
throws(atomic_list_concat(_, '', abc), domain_error(non_empty_atom, '')).
upcase_atom('straße', 'STRASSE'), downcase_atom('ÉA', éa), string_upper("ab", 'AB').
split_string("a, b,,c ", ",", " ", [a, b, '', c]).
split_string("  one  two ", " ", " ", [one, two]).
split_string("  x ", "", " ", [x]).
string_concat("ab", cd, X), X == abcd, string_length("abc", 3), string_concat(Y, "c", "abc"), Y == ab.
sub_string("hello", 1, 3, _, S), S == ell, string_code(1, "hi", 0'h), \+ string_code(3, "hi", _).
number_string(X, " 12 "), X == 12, \+ number_string(_, "z"), atom_string(A, "b c"), A == 'b c'.
normalize_space(atom(X), " a \n b "), X == 'a b'.
char_type(é, alpha), char_type('_', csymf), \+ char_type(a, digit), code_type(0' , space), char_type(!, punct).
char_type('7', digit(7)), char_type(f, xdigit(W)), W == 15.
char_type('A', upper(L)), char_type(U, upper(b)), code_type(C, to_lower(0'Q)), [L, U, C] == [a, 'B', 0'q].
all(C, limit(3, char_type(C, digit(_))), ['0', '1', '2']).
throws(char_type(a, vowel), domain_error(char_type, vowel)).
term_to_atom(f(X, 'a b', X, _), A), A == 'f(A,\'a b\',A,_)'.
atom_to_term('p(X, Y, X)', T, Names), T-Names =@= p(A, B, A)-['X' = A, 'Y' = B].
throws(term_to_atom(_, 'f('), syntax_error(_)).
gensym(g, A), gensym(g, B), A-B == g1-g2.
