//! The predicates that a program may not define: control constructs and ISO's built-ins.

pub fn is_reserved(name: &str, arity: usize) -> bool {
    let arities: &[usize] = match name {
        "true" | "fail" | "false" | "!" | "repeat" => &[0],
        "halt" | "nl" | "flush_output" | "at_end_of_stream" => &[0, 1],
        "var" | "nonvar" | "atom" | "number" | "integer" | "float" | "atomic" | "compound" | "callable"
        | "ground" | "\\+" | "{}" | "once" | "throw" | "asserta" | "assertz" | "retract" | "retractall"
        | "abolish" | "current_predicate" | "current_input" | "current_output" | "set_input"
        | "set_output" => &[1],
        "close" | "get_char" | "peek_char" | "put_char" | "get_code" | "peek_code" | "put_code"
        | "get_byte" | "peek_byte" | "put_byte" | "read" | "write" | "writeq" | "write_canonical" => &[1, 2],
        ","
        | ";"
        | "->"
        | "*->"
        | ":"
        | ":-"
        | "="
        | "\\="
        | "=="
        | "\\=="
        | "@<"
        | "@>"
        | "@=<"
        | "@>="
        | "is"
        | "<"
        | ">"
        | "=<"
        | ">="
        | "=:="
        | "=\\="
        | "=.."
        | "copy_term"
        | "clause"
        | "unify_with_occurs_check"
        | "term_variables"
        | "atom_length"
        | "atom_chars"
        | "atom_codes"
        | "char_code"
        | "number_chars"
        | "number_codes"
        | "stream_property"
        | "set_stream_position"
        | "set_prolog_flag"
        | "current_prolog_flag"
        | "char_conversion"
        | "current_char_conversion"
        | "keysort"
        | "sort" => &[2],
        "read_term" | "write_term" => &[2, 3],
        "catch" | "functor" | "arg" | "compare" | "findall" | "bagof" | "setof" | "atom_concat" | "op"
        | "current_op" => &[3],
        "open" => &[3, 4],
        "sub_atom" => &[5],
        "call" => &[1, 2, 3, 4, 5, 6, 7, 8],
        _ => &[],
    };
    arities.contains(&arity)
}
