% Walking the parts of a term.
:- module(terms, [sub_term/2, subsumes_chk/2, variant/2, mapargs/3, strip_module/3]).
:- meta_predicate mapargs(2, ?, ?), strip_module(:, -, -).

sub_term(Term, Term).
sub_term(Part, Term) :-
    compound(Term),
    Term =.. [_|Arguments],
    member(Argument, Arguments),
    sub_term(Part, Argument).

subsumes_chk(General, Specific) :-
    subsumes_term(General, Specific).

variant(X, Y) :-
    X =@= Y.

mapargs(Goal, Old, New) :-
    Old =.. [Name|OldArguments],
    maplist(Goal, OldArguments, NewArguments),
    New =.. [Name|NewArguments].

strip_module(Term, Module, Plain) :-
    innermost(Term, user, Module, Plain).

innermost(Term, Outer, Module, Plain) :-
    (   nonvar(Term), Term = Inner:Rest, atom(Inner)
    ->  innermost(Rest, Inner, Module, Plain)
    ;   Module = Outer,
        Plain = Term
    ).
