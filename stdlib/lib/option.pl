% Lists of options, each written Name(Value) or Name=Value.
:- module(option, [option/2, option/3, select_option/3, select_option/4]).

option(Option, Options) :-
    select_option(Option, Options, _).

option(Option, Options, Default) :-
    select_option(Option, Options, _, Default).

select_option(Option, Options, Others) :-
    first_of_name(Option, Options, Found, Others),
    Option = Found.

select_option(Option, Options, Others, Default) :-
    (   first_of_name(Option, Options, Found, Rest)
    ->  Option = Found,
        Others = Rest
    ;   arg(1, Option, Default),
        Others = Options
    ).

first_of_name(Option, Options, Found, Others) :-
    must_be(list, Options),
    functor(Option, Name, Arity),
    functor(Found, Name, Arity),
    select(Given, Options, Others),
    nonvar(Given),
    (   Given = Found
    ;   Given = (Name = Value),
        Found =.. [Name, Value]
    ),
    !.
