% Grammar rules at run time. The compiler translates those in source files.
:- module(grammar, [phrase/2, phrase/3, dcg_translate_rule/2]).
:- meta_predicate phrase(//, ?), phrase(//, ?, ?).

phrase(Body, List) :-
    phrase(Body, List, []).

phrase(Body, List, Rest) :-
    must_be(callable, Body),
    must_start_list(List),
    must_start_list(Rest),
    body(Body, Start, End, Goal),
    Start = List,
    End = Rest,
    call(Goal).

% Only the first cell is checked, so that phrase/3 takes constant time.
must_start_list(List) :-
    (   ( var(List) ; List == [] ; List = [_|_] )
    ->  true
    ;   type_error(list, List)
    ).

dcg_translate_rule((Left --> Body), (Head :- Goal)) :-
    (   nonvar(Left), Left = (Name, Pushback)
    ->  '$extend_goal'(Name, [Start, End], Head),
        body(Body, Start, Middle, Parse),
        terminals(Pushback, End, Middle, Push),
        Goal = (Parse, Push)
    ;   '$extend_goal'(Left, [Start, End], Head),
        body(Body, Start, End, Goal)
    ).

body(Body, Start, End, Goal) :-
    (   var(Body)
    ->  Goal = phrase(Body, Start, End)
    ;   construct(Body, Start, End, Translated)
    ->  Goal = Translated
    ;   '$extend_goal'(Body, [Start, End], Goal)
    ).

construct([], Start, End, Start = End).
construct([X|Xs], Start, End, Goal) :-
    terminals([X|Xs], Start, End, Goal).
construct(!, Start, End, (!, Start = End)).
construct({}, Start, End, Start = End).
construct({Goal}, Start, End, (Goal, Start = End)).
construct(Module:Body, Start, End, Module:Goal) :-
    body(Body, Start, End, Goal).
construct(\+ Body, Start, End, (\+ Goal, Start = End)) :-
    body(Body, Start, _, Goal).
construct((A, B), Start, End, (GoalA, GoalB)) :-
    body(A, Start, Middle, GoalA),
    body(B, Middle, End, GoalB).
construct((A -> B), Start, End, (GoalA -> GoalB)) :-
    body(A, Start, Middle, GoalA),
    body(B, Middle, End, GoalB).
construct((A *-> B), Start, End, (GoalA *-> GoalB)) :-
    body(A, Start, Middle, GoalA),
    body(B, Middle, End, GoalB).
construct((A ; B), Start, End, (GoalA ; GoalB)) :-
    body(A, Start, End, GoalA),
    body(B, Start, End, GoalB).
construct('|'(A, B), Start, End, Goal) :-
    construct((A ; B), Start, End, Goal).

terminals(List, Start, End, Start = Whole) :-
    must_be(list, List),
    append(List, End, Whole).
