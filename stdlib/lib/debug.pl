% Messages that a program prints only while their topic is switched on.
:- module(debug, [debug/1, nodebug/1, debugging/1, debug/3]).

debug(Topic) :-
    topics(Topics),
    nb_setval('$debug_topics', [Topic|Topics]).

nodebug(Topic) :-
    topics(Topics),
    delete(Topics, Topic, Others),
    nb_setval('$debug_topics', Others).

debugging(Topic) :-
    topics(Topics),
    memberchk(Topic, Topics).

debug(Topic, Format, Arguments) :-
    (   \+ debugging(Topic)
    ->  true
    ;   print_message(debug, format(Format, Arguments))
    ).

topics(Topics) :-
    (   nb_current('$debug_topics', Stored)
    ->  Topics = Stored
    ;   Topics = []
    ).
