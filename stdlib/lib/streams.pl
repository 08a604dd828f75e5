% Conveniences over the standard's streams.
:- module(streams,
          [ with_output_to/2, print/1, print/2, print_message/2, see/1, seen/0, seeing/1, tell/1, told/0,
            telling/1, read_file_to_terms/3, read_file_to_string/3, read_file_to_codes/3
          ]).
:- meta_predicate with_output_to(?, 0).

with_output_to(Sink, Goal) :-
    '$open_capture'(Sink, Stream),
    (   catch(Goal, Ball, true)
    ->  '$close_capture'(Stream, Text),
        (   nonvar(Ball)
        ->  throw(Ball)
        ;   format(Sink, '~a', [Text])
        )
    ;   '$close_capture'(Stream, _),
        fail
    ).

print(Term) :-
    (   nonvar(Term),
        current_predicate(user:portray/1),
        call(user:portray(Term))
    ->  true
    ;   writeq(Term)
    ).

print(Stream, Term) :-
    writeq(Stream, Term).

print_message(Kind, Message) :-
    (   Kind == silent
    ->  true
    ;   (   nonvar(Message), Message = format(Format, Arguments)
        ->  format(atom(Text), Format, Arguments)
        ;   '$message_text'(Message, Text)
        ),
        (   ( Kind == error ; Kind == warning )
        ->  format(user_error, '~w: ~w~n', [Kind, Text])
        ;   format(user_error, '% ~w~n', [Text])
        )
    ).

see(Source) :-
    named_stream(Source, user_input, read, Stream),
    set_input(Stream).

seeing(Stream) :-
    current_input(Stream).

seen :-
    current_input(Stream),
    close(Stream).

tell(Sink) :-
    named_stream(Sink, user_output, write, Stream),
    set_output(Stream).

telling(Stream) :-
    current_output(Stream).

told :-
    current_output(Stream),
    close(Stream).

named_stream(Name, Standard, Mode, Stream) :-
    (   Name == user
    ->  Stream = Standard
    ;   is_stream(Name)
    ->  Stream = Name
    ;   atom(Name),
        stream_property(Stream, file_name(Name)),
        stream_property(Stream, mode(Mode))
    ->  true
    ;   open(Name, Mode, Stream)
    ).

read_file_to_terms(File, Terms, Options) :-
    setup_call_cleanup(open(File, read, Stream, Options), read_terms(Stream, Read), close(Stream)),
    Terms = Read.

read_terms(Stream, Terms) :-
    read(Stream, Term),
    (   Term == end_of_file
    ->  Terms = []
    ;   Terms = [Term|Later],
        read_terms(Stream, Later)
    ).

read_file_to_codes(File, Codes, Options) :-
    setup_call_cleanup(open(File, read, Stream, Options), read_stream_to_codes(Stream, Read), close(Stream)),
    Codes = Read.

read_file_to_string(File, String, Options) :-
    read_file_to_codes(File, Codes, Options),
    string_codes(String, Codes).
