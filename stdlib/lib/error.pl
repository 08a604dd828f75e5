% Checking arguments, and throwing the standard errors.
:- module(error,
          [ must_be/2, is_of_type/2, assertion/1, instantiation_error/1, uninstantiation_error/1,
            type_error/2, domain_error/2, existence_error/2, permission_error/3, representation_error/1,
            resource_error/1, syntax_error/1
          ]).
:- meta_predicate assertion(0).

instantiation_error(_) :- throw(error(instantiation_error, _)).
uninstantiation_error(Culprit) :- throw(error(uninstantiation_error(Culprit), _)).
type_error(Type, Culprit) :- throw(error(type_error(Type, Culprit), _)).
domain_error(Domain, Culprit) :- throw(error(domain_error(Domain, Culprit), _)).
existence_error(Kind, Culprit) :- throw(error(existence_error(Kind, Culprit), _)).
permission_error(Action, Kind, Culprit) :- throw(error(permission_error(Action, Kind, Culprit), _)).
representation_error(Limit) :- throw(error(representation_error(Limit), _)).
resource_error(Resource) :- throw(error(resource_error(Resource), _)).
syntax_error(Cause) :- throw(error(syntax_error(Cause), _)).

assertion(Goal) :-
    (   \+ Goal
    ->  throw(error(assertion_failed(Goal), _))
    ;   true
    ).

must_be(Type, Term) :-
    (   is_of_type(Type, Term)
    ->  true
    ;   complain(Type, Term)
    ).

is_of_type(Type, Term) :-
    (   var(Type)
    ->  instantiation_error(Type)
    ;   has_type(Type, Term)
    ->  true
    ;   \+ is_type(Type),
        existence_error(type, Type)
    ).

has_type(any, _).
has_type(atom, X) :- atom(X).
has_type(atomic, X) :- atomic(X).
has_type(between(Low, High), X) :-
    (   integer(Low), integer(High) -> integer(X) ; number(X) ),
    X >= Low,
    X =< High.
has_type(boolean, X) :- ( X == true -> true ; X == false ).
has_type(callable, X) :- callable(X).
has_type(char, X) :- atom(X), atom_length(X, 1).
has_type(chars, X) :- has_type(list(char), X).
has_type(code, X) :- has_type(between(0, 0x10ffff), X).
has_type(codes, X) :- has_type(list(code), X).
has_type(compound, X) :- compound(X).
has_type(acyclic, X) :- acyclic_term(X).
has_type(float, X) :- float(X).
has_type(ground, X) :- ground(X).
has_type(integer, X) :- integer(X).
has_type(list, X) :- is_list(X).
has_type(list(Type), X) :- is_list(X), \+ ( member(Item, X), \+ is_of_type(Type, Item) ).
has_type(list_or_partial_list, X) :- '$skip_list'(X, _, Tail), ( var(Tail) -> true ; Tail == [] ).
has_type(negative_integer, X) :- integer(X), X < 0.
has_type(nonneg, X) :- integer(X), X >= 0.
has_type(nonvar, X) :- nonvar(X).
has_type(number, X) :- number(X).
has_type(oneof(Values), X) :- nonvar(X), \+ \+ memberchk(X, Values).
has_type(pair, X) :- nonvar(X), X = _-_.
has_type(positive_integer, X) :- integer(X), X > 0.
has_type(rational, X) :- rational(X).
has_type(string, X) :- atom(X).
has_type(text, X) :- ( atom(X) ; has_type(codes, X) ; has_type(chars, X) ).
has_type(var, X) :- var(X).

is_type(Type) :-
    memberchk(Type,
              [ any, atom, atomic, between(_, _), boolean, callable, char, chars, code, codes, compound,
                acyclic, float, ground, integer, list, list(_), list_or_partial_list, negative_integer,
                nonneg, nonvar, number, oneof(_), pair, positive_integer, rational, string, text, var
              ]).

% Throws the error for a term that is not of a type.
complain(var, X) :- uninstantiation_error(X).
complain(_, X) :- var(X), instantiation_error(X).
complain(ground, X) :- instantiation_error(X).
complain(list, X) :- has_type(list_or_partial_list, X), instantiation_error(X).
complain(list(Type), X) :- must_be(list, X), member(Item, X), must_be(Type, Item), fail.
complain(chars, X) :- complain(list(char), X).
complain(codes, X) :- complain(list(code), X).
complain(list_or_partial_list, X) :- type_error(list, X).
complain(oneof(Values), X) :- domain_error(oneof(Values), X).
complain(acyclic, X) :- domain_error(acyclic_term, X).
complain(between(Low, High), X) :-
    (   integer(Low), integer(High) -> must_be(integer, X) ; must_be(number, X) ),
    domain_error(between(Low, High), X).
complain(Type, X) :- memberchk(Type, [nonneg, positive_integer, negative_integer]), must_be(integer, X), fail.
complain(Type, X) :- type_error(Type, X).
