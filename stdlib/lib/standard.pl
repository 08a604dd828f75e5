% The standard's built-ins that have several answers, over deterministic helpers in Rust.
:- module(standard,
          [ atom_concat/3, sub_atom/5, current_op/3, current_prolog_flag/2, stream_property/2,
            current_char_conversion/2, unify_with_occurs_check/2
          ]).
:- depth_first(split_atom/3).
:- depth_first(occurrence/4).
:- depth_first(current_op/3).
:- depth_first(current_prolog_flag/2).
:- depth_first(stream_property/2).

atom_concat(Front, Back, Whole) :-
    (   nonvar(Front), nonvar(Back)
    ->  '$atom_concat'(Front, Back, Whole)
    ;   split_atom(Front, Back, Whole)
    ).

split_atom(Front, Back, Whole) :-
    (   nonvar(Back)
    ->  as_atom(Back, Suffix),
        sub_atom(Whole, Length, _, 0, Suffix),
        sub_atom(Whole, 0, Length, _, Front)
    ;   as_atom(Front, Prefix),
        sub_atom(Whole, 0, Length, _, Prefix),
        sub_atom(Whole, Length, _, 0, Back)
    ).

as_atom(Part, Atom) :-
    (   number(Part)
    ->  '$atom_concat'(Part, '', Atom)
    ;   Atom = Part
    ).

sub_atom(Text, Before, Length, After, Sub) :-
    '$sub_atom'(Text, Before, Length, After, Sub, Atom, Size),
    (   nonvar(Before), nonvar(Length)
    ->  '$slice'(Atom, Before, Length, Sub),
        After is Size - Before - Length
    ;   nonvar(Sub), var(Before), var(After)
    ->  occurrence(Atom, Sub, 0, Before),
        After is Size - Before - Length
    ;   segment(Size, Before, Length, After),
        '$slice'(Atom, Before, Length, Sub)
    ).

% Three counts that add up to Size.
segment(Size, Before, Length, After) :-
    (   nonvar(Before)
    ->  Rest is Size - Before,
        two_parts(Rest, Length, After)
    ;   nonvar(Length)
    ->  Rest is Size - Length,
        two_parts(Rest, Before, After)
    ;   nonvar(After)
    ->  Rest is Size - After,
        two_parts(Rest, Before, Length)
    ;   between(0, Size, Before),
        segment(Size, Before, Length, After)
    ).

two_parts(Size, First, Second) :-
    (   nonvar(Second)
    ->  First is Size - Second,
        First >= 0
    ;   between(0, Size, First),
        Second is Size - First
    ).

occurrence(Atom, Sub, From, Before) :-
    '$find_text'(Atom, Sub, From, Found),
    (   Before = Found
    ;   Next is Found + 1,
        occurrence(Atom, Sub, Next, Before)
    ).

current_op(Priority, Specifier, Name) :-
    '$current_op'(Priority, Specifier, Name, Operators),
    member(op(Priority, Specifier, Name), Operators).

current_prolog_flag(Flag, Value) :-
    '$current_prolog_flag'(Flag, Pairs),
    member(Flag-Value, Pairs).

stream_property(Stream, Property) :-
    '$stream_property'(Stream, Property, Pairs),
    member(Stream-Property, Pairs).

current_char_conversion(From, To) :-
    '$current_char_conversion'(From, To, Pairs),
    member(From-To, Pairs).

unify_with_occurs_check(X, Y) :-
    (   acyclic_term(X-Y)
    ->  X = Y,
        acyclic_term(X)
    ;   X = Y
    ).
