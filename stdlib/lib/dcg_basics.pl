% Grammar rules for text as lists of codes.
:- module('dcg/basics',
          [ string//1, string_without//2, white//0, whites//0, blank//0, blanks//0, nonblank//1, nonblanks//1,
            digit//1, digits//1, integer//1, number//1, eos//0, remainder//1
          ]).
:- explicit_import.

string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

string_without(Ends, Codes) --> { string_codes(Ends, Stops) }, until(Stops, Codes).

until(Stops, [Code|Codes]) --> [Code], { \+ memberchk(Code, Stops) }, !, until(Stops, Codes).
until(_, []) --> [].

one(Type, Code) --> [Code], { code_type(Code, Type) }.

many(Type, [Code|Codes]) --> one(Type, Code), !, many(Type, Codes).
many(_, []) --> [].

white --> one(white, _).
whites --> many(white, _).
blank --> one(space, _).
blanks --> many(space, _).
nonblank(Code) --> one(graph, Code).
nonblanks(Codes) --> many(graph, Codes).
digit(Code) --> one(digit, Code).
digits(Codes) --> many(digit, Codes).

integer(N) --> { integer(N) }, !, spelled(N).
integer(N) --> signed_digits(Codes, []), { number_codes(N, Codes) }.

number(N) --> { number(N) }, !, spelled(N).
number(N) --> signed_digits(Codes, Fraction), fraction(Fraction, Exponent), exponent(Exponent), { number_codes(N, Codes) }.

spelled(N, List, Rest) :-
    format(codes(List, Rest), '~w', [N]).

signed_digits([Sign|Codes], Tail) --> [Sign], { memberchk(Sign, "+-") }, !, some_digits(Codes, Tail).
signed_digits(Codes, Tail) --> some_digits(Codes, Tail).

some_digits([First|Codes], Tail) --> digit(First), digits(Others), { append(Others, Tail, Codes) }.

fraction([0'.|Codes], Tail) --> ".", some_digits(Codes, Tail), !.
fraction(Tail, Tail) --> [].

exponent([0'e|Codes]) --> ( "e" ; "E" ), signed_digits(Codes, []), !.
exponent([]) --> [].

eos([], []).

remainder(Rest, Rest, []).
