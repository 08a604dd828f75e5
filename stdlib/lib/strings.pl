% Text predicates with several answers. There is no string type: a string is an atom.
:- module(strings,
          [ string/1, string_concat/3, sub_string/5, text_concat/3, char_type/2, code_type/2,
            term_to_atom/2, term_string/2, concat_atom/2, concat_atom/3, gensym/2, reset_gensym/1
          ]).
:- depth_first(char_type/2).
:- depth_first(code_type/2).

string(Term) :-
    atom(Term).

string_concat(Front, Back, Whole) :-
    maplist(strings:known_text, [Front, Back, Whole], [A, B, C]),
    atom_concat(A, B, C).

text_concat(Front, Back, Whole) :-
    string_concat(Front, Back, Whole).

sub_string(Text, Before, Length, After, Sub) :-
    text_to_string(Text, Atom),
    known_text(Sub, Part),
    sub_atom(Atom, Before, Length, After, Part).

known_text(Text, Atom) :-
    (   var(Text)
    ->  Atom = Text
    ;   text_to_string(Text, Atom)
    ).

char_type(Char, Type) :-
    character_type(Char, Type, char).

code_type(Code, Type) :-
    character_type(Code, Type, code).

character_type(Character, Type, Form) :-
    (   var(Type)
    ->  '$character_types'(Types),
        member(Type, Types)
    ;   true
    ),
    (   var(Character)
    ->  candidate(Form, 0, Type, Character)
    ;   '$character_type'(Character, Type, Form)
    ).

candidate(Form, From, Type, Character) :-
    '$next_character'(From, Type, Code),
    (   (   Form == char
        ->  char_code(Character, Code)
        ;   Character = Code
        ),
        '$character_type'(Character, Type, Form)
    ;   Next is Code + 1,
        candidate(Form, Next, Type, Character)
    ).

term_to_atom(Term, Atom) :-
    (   var(Atom)
    ->  '$variable_names'(Term, Names),
        format(atom(Atom), '~W', [Term, [quoted(true), numbervars(true), variable_names(Names)]])
    ;   atom_to_term(Atom, Term, _)
    ).

term_string(Term, String) :-
    term_to_atom(Term, String).

concat_atom(Parts, Atom) :-
    atomic_list_concat(Parts, Atom).

concat_atom(Parts, Separator, Atom) :-
    atomic_list_concat(Parts, Separator, Atom).

gensym(Base, Symbol) :-
    atom_concat('$gensym ', Base, Key),
    flag(Key, Before, Before + 1),
    Count is Before + 1,
    atom_concat(Base, Count, Symbol).

reset_gensym(Base) :-
    atom_concat('$gensym ', Base, Key),
    flag(Key, _, 0).
