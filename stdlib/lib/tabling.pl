% What the compiler makes tabled predicates call. The tables are in src/tabling/.
:- module(tabling, [
    '$tabled'/3, '$table_combine'/2, '$table_unproved'/1, abolish_table_subgoals/1, tnot/1
]).
:- meta_predicate abolish_table_subgoals(:), tnot(0).
:- depth_first('$tabled'/3).

'$tabled'(Worker, Moded, Rest) :-
    '$table'(Worker, Moded, Rest, Task),
    (   Task == true -> true ; call(Task), fail ).

'$table_unproved'(Rest) :- '$only_enclosed', call(Rest).

'$table_combine'(Handle, Modes) :-
    '$table_values'(Handle, New, Old),
    (   Old == none -> Best = New ; combine(Modes, Old, New, Best) ),
    '$table_replace'(Handle, Best).

combine([], [], [], []).
combine([Mode|Modes], [Old|Olds], [New|News], [Best|Others]) :-
    better(Mode, Old, New, Best),
    combine(Modes, Olds, News, Others).

better(first, Old, _, Old).
better(last, _, New, New).
better(min, Old, New, Best) :- ( New @< Old -> Best = New ; Best = Old ).
better(max, Old, New, Best) :- ( New @> Old -> Best = New ; Best = Old ).
better(sum, Old, New, Sum) :- Sum is Old + New.
better(lattice(Join), Old, New, Best) :- once(call(Join, Old, New, Best)).
better(po(Order), Old, New, Best) :- ( call(Order, Old, New) -> Best = Old ; Best = New ).

abolish_table_subgoals(Call) :-
    strip_module(Call, _, Goal),
    functor(Goal, Name, _),
    atom_concat('$tabled ', Name, Worker),
    '$abolish_tables'(Worker).

tnot(Goal) :- \+ Goal.
