% The formatted output of Edinburgh Prolog, and joining text.
:- module(writef, [writef/1, writef/2, atomics_to_string/2, atomics_to_string/3]).

atomics_to_string(Parts, Text) :- atomic_list_concat(Parts, Text).
atomics_to_string(Parts, Separator, Text) :- atomic_list_concat(Parts, Separator, Text).

writef(Format) :- writef(Format, []).

writef(Format, Arguments) :-
    string_chars(Format, Chars),
    write_chars(Chars, Arguments).

write_chars([], _).
write_chars([Char|Chars], Arguments) :-
    (   Char == '%', Chars = [Letter|Rest], directive(Letter, Format), Arguments = [Argument|Others]
    ->  format(Format, [Argument]),
        write_chars(Rest, Others)
    ;   Char == (\), Chars = [Letter|Rest], escape(Letter, Meant)
    ->  put_char(Meant),
        write_chars(Rest, Arguments)
    ;   put_char(Char),
        write_chars(Chars, Arguments)
    ).

directive(w, '~w').
directive(d, '~w').
directive(p, '~p').
directive(q, '~q').
directive(s, '~s').
directive(n, '~c').

escape(n, '\n').
escape(l, '\n').
escape(r, '\r').
escape(t, '\t').
escape(\, \).
escape('%', '%').
