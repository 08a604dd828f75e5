% Counters, and the enumeration of global variables. The variables themselves are in globals.rs.
:- module(globals, [flag/3, nb_current/2]).

flag(Key, Old, New) :-
    '$flag'(Key, Old),
    (   atom(New)
    ->  Value = New
    ;   Value is New
    ),
    '$set_flag'(Key, Value).

nb_current(Name, Value) :-
    '$global_names'(Names),
    member(Name, Names),
    b_getval(Name, Value).
