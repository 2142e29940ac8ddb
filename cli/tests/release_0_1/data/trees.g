<tree> ::= 0.4 | 0.6 <tree><tree>;
<forest> ::= 0.5 | 0.5 <tree><forest><forest>;
