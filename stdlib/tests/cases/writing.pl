prints(writeq(['A', b, 'c d', [], {}, ;, !, ',', '|', '', +, '.', 'é', 'É', '/*']),
       '[\'A\',b,\'c d\',[],{},;,!,\',\',\'|\',\'\',+,\'.\',é,\'É\',\'/*\']').
prints(writeq('a\nb\\c\'d\x1\'), '\'a\\nb\\\\c\\\'d\\x1\\\'').
prints(write('a b'-'C'), 'a b-C').
prints(writeq(1 + 2 * 3 - (4 - 5)), '1+2*3-(4-5)').
prints(writeq((1 + 2) * 3), '(1+2)*3').
prints(writeq(2 ^ 3 ^ 4 + (2 ^ 3) ^ 4), '2^3^4+(2^3)^4').
prints(writeq((a :- b, c ; d -> e)), 'a:-b,c;d->e').
prints(writeq(f((a, b), (c :- d), [(e ; f)])), 'f((a,b),(c:-d),[(e;f)])').
prints(writeq([1 - -1, -(1), -(-(1)), -(-1), - a, -(-(a)), -(a + b), \+ (a, b)]),
       '[1- -1,- 1,- - 1,- -1,-a,- -a,-(a+b),\\+ (a,b)]').
prints(writeq(-((a + b) ^ 2)), '- (a+b)^2').
prints(writeq([-, f(-), (-) - (-), -(-)]), '[-,f(-),(-)-(-),- (-)]').
prints(writeq(a is 1 mod (2 + 3)), 'a is 1 mod (2+3)').
prints(writeq({a, b} - '{}'(x, y)), '{a,b}-{}(x,y)').
prints(writeq([a, b|c]), '[a,b|c]').
prints(writeq([1.0, -0.0, 1.0e10, 1.0e15, 1.5e-7, 0.1, 1r3, 100000000000000000000]),
       '[1.0,-0.0,10000000000.0,1.0e15,1.5e-7,0.1,1r3,100000000000000000000]').
prints(writeq(['$VAR'(0), '$VAR'(27), '$VAR'(x)]), '[A,B1,\'$VAR\'(x)]').
prints(write_canonical(['$VAR'(0), 1 + 'a b']), '[\'$VAR\'(0),+(1,\'a b\')]').
prints(write_term(f(X, Y), [variable_names(['X' = X, 'Y' = Y]), spacing(next_argument)]), 'f(X, Y)').
prints(write_term([a, b, c, d, e], [max_depth(4)]), '[a,b,c|...]').
prints(write_term(f(g(h(i))), [max_depth(2)]), 'f(g(...))').
prints(write_term(a = b, [priority(0)]), '(a=b)').
prints(write_term(+, [fullstop(true), nl(true)]), '+ .\n').
throws(write_term(a, [quoted(maybe)]), domain_error(write_option, quoted(maybe))).
throws(write_term(a, [_]), instantiation_error).
throws(write_term(a, foo), type_error(list, foo)).
prints((X = f(X), write(X)), '@(_S1,[_S1=f(_S1)])').
prints((X = [b|X], write(g([a|X]))), '@(g([a|_S1]),[_S1=[b|_S1]])').
op(200, xf, squared), op(700, xfx, 'is not').
prints(writeq('is not'(squared(3), 'A')), '3 squared \'is not\' \'A\'').

% Whatever is written reads back.
given((small_term(0, T) :- member(T, [a, 1, -1, -, \+, [], 'X', 0.5, mod, ',']))).
given((small_term(1, T) :- small_term(0, A), ( member(F, [-, \+, f, {}, dynamic, squared]), T =.. [F, A]
                                              ; member(F, [-, ^, ',', mod, '.', =]), member(B, [a, -1, -]),
                                                ( T =.. [F, A, B] ; T =.. [F, B, A] ) ))).
all(Text, ( small_term(1, A),
            member(T, [A, -(A), \+ A, A - a, 1 - A, A ^ 2, [A|A], squared(A)]),
            format(atom(Text), '~q', [T]),
            \+ catch((term_to_atom(Back, Text), Back == T), _, fail) ), []).

prints(portray_clause((p(X, _, 'a b') :- q(X), \+ r, ( s -> t ; u, v ))),
       'p(A, _, \'a b\') :-\n    q(A),\n    \\+ r,\n    (   s\n    ->  t\n    ;   u,\n        v\n    ).\n').
prints((dif(X, a), portray_clause(p(X))), 'p(A) :-\n    dif(A, a).\n').
given(listed(1)).
given((listed(X) :- X = 2)).
prints(listing(listed), ':- dynamic listed/1.\n\nlisted(1).\nlisted(A) :-\n    A=2.\n\n').

prints(format("a~nb~2n~~"), 'a\nb\n\n~').
prints(format("~w ~q ~a ~s ~c~3c ~i~p", ['A', 'A', 'A', "text", 104, 0'x, skipped, 'B']), 'A \'A\' A text hxxx \'B\'').
prints(format("~w", hello), hello).
prints(format("~d ~D ~2d ~2D ~2d ~I", [12, -1234567, 1234, 1234567, -5, 1000000]), '12 -1,234,567 12.34 12,345.67 -0.05 1_000_000').
prints(format("~2f ~0f ~f ~3f ~2f ~1f", [3.14159, 2.5, 1, 2r3, -0.001, 99.96]), '3.14 2 1.000000 0.667 -0.00 100.0').
prints(format("~e ~2e ~0e ~2e", [1234.5, 0.00999999, 0, 10^400]), '1.234500e+03 1.00e-02 0e+00 1.00e+400').
prints(format("~g ~g ~g ~3g", [0.5, 100000.0, 1.0e-5, 1234]), '0.5 100000 1e-05 1.23e+03').
prints(format("~8r ~16r ~16R ~*c", [8, 255, 255, 2, 0'-]), '10 ff FF --').
prints(format("~w~6|~w~t~6+~t~w~6+", [ab, cd, ef]), 'ab    cd        ef').
prints(format("~t~w~t~7|~n~`-t~5|", [é]), '   é   \n-----').
prints((write(abc), format("~t~w~6|~N~N", [d])), 'abc  d\n').
prints(format("~w~2|~w~4+|", [long, x]), 'longx   |').
format(atom(A), "~w-~w", [a, b]), format(codes(C, T), "x", []), format(chars(H), "~w", [yz]), A-C-H == 'a-b'-[0'x|T]-[y, z].
throws(format("~w"), format(_)).
throws(format("~w", [a, b]), format(_)).
throws(format("~y", [a]), format(_)).
throws(format("~d", [1.5]), type_error(integer, 1.5)).
throws(format("~99999999999999999999c", [0'a]), resource_error(_)).
