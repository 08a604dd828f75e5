% scratch(Name, Path) is a path in an empty directory.
given((file_of(Text, F) :- scratch(f, F), open(F, write, S), write(S, Text), close(S))).
given((bytes_of(Bytes, F) :- scratch(f, F), open(F, write, S, [type(binary)]), maplist(put_byte(S), Bytes), close(S))).
given((reading(F, Options, S, Goal) :- setup_call_cleanup(open(F, read, S, Options), once(Goal), close(S)))).

file_of('aé\n', F), reading(F, [], S, (peek_char(S, a), get_char(S, a), get_code(S, 233), \+ at_end_of_stream(S),
    get_char(S, '\n'), at_end_of_stream(S), stream_property(S, end_of_stream(at)), get_char(S, end_of_file),
    stream_property(S, end_of_stream(past)))).
throws((file_of('', F), reading(F, [], S, (get_char(S, _), get_char(S, _)))), permission_error(input, past_end_of_stream, _)).
file_of('', F), reading(F, [eof_action(eof_code)], S, (get_code(S, -1), get_code(S, -1))).
file_of('f(X, Y, X, _). % note\n\'a. b\'. 0\'. . 1.5.', F),
    reading(F, [], S, (read_term(S, T, [variables(Vs), variable_names(Ns), singletons(One)]), read(S, 'a. b'), read(S, 46),
                       read(S, 1.5), read(S, end_of_file))),
    T-Vs-Ns-One =@= f(A, B, A, C)-[A, B, C]-['X' = A, 'Y' = B]-['Y' = B].
file_of('f(. next.', F), reading(F, [], S, (catch((read(S, _), fail), error(syntax_error(_), _), true), read(S, next))).
throws((file_of('no_stop', F), reading(F, [], S, read(S, _))), syntax_error(_)).
numlist(1, 30000, L), format(atom(Text), '~w. end.', [L]), file_of(Text, F), read_file_to_terms(F, [L, end], []).
file_of('a.\nrest\r\nlast', F),
    reading(F, [], S, (read(S, a), read_line_to_string(S, rest), read_line_to_codes(S, "last"), read_line_to_string(S, end_of_file))).
file_of(abc, F), reading(F, [reposition(true)], S,
    (get_char(S, a), stream_property(S, position(P)), get_char(S, b), set_stream_position(S, P), get_char(S, b))).
file_of(a, F), open(F, append, S, [alias(log)]), format(log, "~w", [b]), tab(log, 1), put_char(log, c), close(log),
    \+ is_stream(S), read_file_to_string(F, 'ab c', []), size_file(F, 4).
scratch(g, F), current_output(Old), tell(F), writeq('A b'), write('.'), told, current_output(Old), see(F), read(X), seen, X == 'A b'.
bytes_of([0, 255], F), reading(F, [type(binary)], S, (get_byte(S, 0), peek_byte(S, 255), get_byte(S, 255), get_byte(S, -1))).

% Text as people save it.
bytes_of([0xef, 0xbb, 0xbf, 0xc3, 0xa9], F), read_file_to_string(F, é, []).
bytes_of([0xff, 0xfe, 0xe9, 0, 0x61, 0], F), read_file_to_string(F, éa, []).
bytes_of([0xe9, 0x61, 0x80], F), read_file_to_string(F, 'éa€', []).

file_of('abc(\'a\').', F), char_conversion(a, x), set_prolog_flag(char_conversion, on), read_file_to_terms(F, Terms, []),
    current_char_conversion(a, X), set_prolog_flag(char_conversion, off), char_conversion(a, a), Terms-X == [xbc(a)]-x.
stream_property(S, alias(user_error)), stream_property(S, output), stream_property(S, mode(append)).
throws((scratch(missing, F), open(F, read, _)), existence_error(source_sink, _)).
throws((scratch('', F), open(F, read, _)), permission_error(open, source_sink, _)).
throws(open(f(x), read, _), domain_error(source_sink, f(x))).
throws(open(f, wander, _), domain_error(io_mode, wander)).
throws(open(f, read, s), uninstantiation_error(s)).
throws(open(f, read, _, [colour(red)]), domain_error(stream_option, colour(red))).
throws(open(f, read, _, [alias(user_input)]), permission_error(open, source_sink, alias(user_input))).
throws(write(nowhere, a), existence_error(stream, nowhere)).
throws(write(1, a), domain_error(stream_or_alias, 1)).
throws(write(user_input, a), permission_error(output, stream, user_input)).
throws(get_char(user_output, _), permission_error(input, stream, user_output)).
throws(put_byte(user_output, 1), permission_error(output, text_stream, user_output)).
throws(put_char(1), type_error(character, 1)).
throws((file_of(a, F), reading(F, [type(binary)], S, get_char(S, _))), permission_error(input, binary_stream, _)).
scratch(d, D), make_directory(D), exists_directory(D), file_of(a, F), atom_concat(D, '/moved', G), rename_file(F, G),
    directory_files(D, ['.', '..', moved]), \+ exists_file(F), delete_file(G), delete_directory(D), \+ exists_directory(D).
file_base_name('a/b.pl', 'b.pl'), file_directory_name('a/b.pl', a), file_directory_name(b, '.').
getenv('CARGO_PKG_NAME', 'ncsp-stdlib').
