// Just past the critical point, so there is no finite solution.
<x> ::= 1 | 0.2501 <x><x>;
<y> ::= 1 | 0.5 <x>;
