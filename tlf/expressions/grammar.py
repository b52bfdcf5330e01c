"""The grammar, for lark. It has no rule for a query, a table or a file.

An operator's word is an operator only where one can stand, so a variable may be named NE or DATE.
Optional parts have rules of their own, because that keeps the parser's table small and quick to build.
"""

GRAMMAR = r"""
?start: clause
?clause: _where either _semicolons
_where: _WHERE?
_semicolons: ";"*

?either: exclusive (OR exclusive)*
?exclusive: both (XOR both)*
?both: negation (AND negation)*
?negation: NOT negation -> negated
    | test
?test: joined step*
?negative: [NEGATIVE]
?not: [NOT]
step: COMPARE joined -> compare_step
    | negative IN "(" item (item | SEPARATOR)* ")" -> in_step
    | negative BETWEEN joined AND joined -> between_step
    | negative MATCH joined [_ESCAPE TEXT] -> match_step
    | _IS not STATE -> is_step
    | _IS not DISTINCT_FROM joined -> distinct_step
    | NULL_TEST -> null_step
?item: joined
    | joined ":" joined -> whole_numbers

?joined: sum (JOIN sum)*
?sum: product (SIGN product)*
?product: signed (TIMES signed)*
?signed: SIGN signed -> sign
    | power
?power: converted (POWER signed)?
?converted: atom
    | converted "::" TYPE -> short_cast

?atom: NAME -> name
    | (NUMBER | TEXT | TYPED | INTERVAL | PERIOD | FORMAT | BARE_DATE) -> literal
    | "(" clause ")"
    | CASE perhaps _when+ otherwise _END -> case
    | CAST either _AS TYPE ")" -> cast
    | POSITION joined IN joined ")" -> position
    | NAME "(" arguments [order] ")" [within] [only] [window] -> call

?perhaps: [either]
_when: _WHEN either _THEN either
?otherwise: [_ELSE either]
?qualifier: [QUALIFIER]
_next: SEPARATOR _QUIETLY?
arguments: qualifier perhaps (_next perhaps)*
    | STAR -> star
within: _WITHIN_GROUP "(" order ")"
only: _FILTER "(" _WHERE either ")"
window: _OVER "(" [partition] [order] [FRAME] ")"
partition: _PARTITION_BY _expressions
_expressions: either | _expressions SEPARATOR either
order: _ORDER_BY _keys
_keys: _key | _keys SEPARATOR _key
_key: either [DIRECTION]

_WHERE.2: /where\b(\s*=(?=\s*\())?/i
OR.1: /or\b|[|!¦]/i
XOR.2: /xor\b/i
AND.2: /and\b|&/i
NOT.2: /not\b|[~^¬]/i
NEGATIVE.4: /not(\b|(?=in\b))|[¬^](?!@)|~(?=\s*(\?|(in|like|contains|between)\b))/i
COMPARE.5: /<=>|((not\s*|[~^¬])(?=[<>=])|not\s+)?(<>|!=|[<>=]=|=[<>]|[<>=]|(eq|ne|[lg][te])\b)(\s*:)?/i
IN.2: /in\b(\s*:)?/i
BETWEEN.2: /between\b/i
MATCH.3: /(i?like|contains|regexp|rlike)\b|\?|!?~~?\*?|\^@/i
_ESCAPE.2: /escape\b/i
_IS.2: /is\b/i
STATE.2: /(null|missing|true|false|unknown)\b/i
DISTINCT_FROM.2: /distinct\s+from\b/i
NULL_TEST.5: /(is|not\s*)null\b/i
JOIN.3: /\|\||!!|¦¦/
SIGN: /\+|-(?!-)/
TIMES: /\*|\/\/|\/(?!\*)|%/
POWER.2: "**"
STAR: /\*(?=\s*\))/

CASE.2: /case\b/i
_WHEN.2: /when\b/i
_THEN.2: /then\b/i
_ELSE.2: /else\b/i
_END.2: /end\b/i
CAST.2: /(try_|safe_)?cast\s*\(/i
_AS.2: /as\b/i
TYPE: /[a-z]\w*(\s+(precision|varying|unsigned|integer)\b)?(\s*\(\s*\d+\s*(,\s*\d+\s*)?\))?/i
POSITION.2: /position\s*\(/i
QUALIFIER.2: /(distinct|both|leading|trailing)\b(?!\s*[,)])/i
SEPARATOR.2: /,|(from|for)\b/i
_QUIETLY.4: /\?\??/
_WITHIN_GROUP.2: /within\s+group\b/i
_FILTER.2: /filter\b/i
_OVER.2: /over\b/i
_PARTITION_BY.2: /partition\s+by\b/i
_ORDER_BY.2: /order\s+by\b/i
DIRECTION.2: /(asc|desc)\b(\s+nulls\s+(first|last)\b)?|nulls\s+(first|last)\b/i
FRAME.2: /(rows|range|groups)(\s+(between|and|unbounded|preceding|following|current|row|\d+)\b)+/i

NAME: /[^\W\d]\w*/
BARE_DATE.3: /((19|20)\d\d[-\/]\d\d?[-\/]\d\d?|\d\d?[-\/]\d\d?[-\/](19|20)\d\d)(?![\d.])/
    | /\d\d?-?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)-?\d+/i
NUMBER.2: /([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?/i
PERIOD: /\.([a-z_]\b)?/i
TEXT: /('[^']*')+((dt|d|t|n)\b)?|("[^"]*")+((dt|d|t|n)\b)?/i
TYPED.3: /(date|datetime|timestamp|time)\s*'[^']*'/i
INTERVAL.3: /interval\s*'[^']*'(\s*(year|quarter|month|week|day|hour|minute|second)s?\b)?/i
FORMAT.3: /(\$\w*|[a-z]\w*)\.\d*(?=\s*\))/i

COMMENT.6: /\/\*.*?\*\//s
%ignore COMMENT
%ignore /\s+/
"""
