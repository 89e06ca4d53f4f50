"""The words in which inspection lists name their rows.

Patterns see a label's words in lower case, without accents (й is и), digits or punctuation.
The four-letter codes are the Pipeline Operators Forum's, and those of Brazilian vendors.
"""

import re

DAMAGE = "dents?|cracks?|cracking|gouges?|mossa|amassamento|trincas?|вмятин\\w*|трещин\\w*"
DENIED = re.compile(
    r"\b(no|not|non|without|sem|nao|без)( an?| in an?| associated( with)?| evidence of| sign of)? "
    rf"({DAMAGE}|metal loss|ml|corrosion|corrosao|perda de metal|потери металла|коррозии)\b"
    r"|anti ?corro\w*|corrosion (coupon|probe|protection|monitor)|valve pit"
    r"|(buckle|crack) (?=arrest)"
)
NEARBY = re.compile(
    rf"\b(near|(close|next|adjacent) to|proxim[oa]( a| ao)?|рядом с|вблизи)( an?| the)? ({DAMAGE})"
    rf"|\b({DAMAGE})( \w+){{0,2}} (nearby|close by|upstream|downstream|away)\b"
)
STRESS_CORROSION = re.compile(r"stress corrosion|corrosao sob tensao|стресс корроз\w*")
METAL_LOSS = re.compile(
    r"(metal|wall) ?loss|loss of (metal|wall)|\bcorro|\berosi?[oa]|thinning"
    r"|per(di)?da de (metal|espess?[ou]ra?|massa)"
    r"|\b(ml|corr|cocl|melo|eml|iml|mlos|(ext|int|[gls]w)ml|m l|cosc|cosl)\b"
    r"|korrosion|korozj|(metall|material)verlust|perte d\w* (metal|epaisseur)|perdita di metallo"
    r"|ubytek|metaalverlies|корроз|эрози|потер\w* металла|金属损失|腐蚀"
)
SHAPE_OF_LOSS = re.compile(
    r"\bpit(s|ting|es?)?\b|pin ?hole|groov(e|ing)|slotting|(^|; )general($| ;)|cluster"
    r"|agrupamento|alveol|\bcls\b"
    r"|\b(gene|pitt|pinh|axgr|cigr|axsl|cisl)\b|каверн|язв|канавк|питтинг|обширн|кластер|\bпаз\b"
)
COMBINED = re.compile(
    r"goug|\b(sswc|deml|gocl)\b|selective (seam|weld)|\bsulco|scratch|scrape|\bриск[аи]\b|задир"
)
DENT = re.compile(
    r"\bdent(s|ed)?\b|\b(den[pkc]|buck|wrin|ripl|amas)\b|buckle|wrinkle|ripple|mossa|amassamento"
    r"|abolladura|enrugamento|вмятин|гофр|deformation|\b(beule|delle)\b|enfoncement|凹陷"
)
CRACK = re.compile(
    r"crack|\b(crac|crcl|c?scc|hicr?|[gls]wcr|riss|крн)\b|trinca|fissur|grieta|трещин|裂纹"
    r"|notch like|linear (anomal|indic)|lack of (fusion|penetration)"
)
WELD_FLAW = re.compile(
    r"\b([gls]wan|asci|aslo)\b|(weld|seam|\b[gls]w)( [\w;]+)? (anomal|defect|irregul|flaw|indic)"
    r"|(anomal|defe[ci]t)\w*( \w+){0,2} (weld|solda)|(аномал|дефект)\w*( \w+){0,2} (шва|стыка)"
)
MILL = re.compile(
    r"\b(mian|miac|micl|macl|mifl|mife|mfg|grin|mill)\b|manufactur(?!ed)|grinding|fabricacao|esmerilh"
    r"|заводск\w* дефект|шлифовк"
)
ANOMALY = re.compile(
    r"\blami|inclusion|inclusao|ovali[tsz]|deforma|metal gain|geometr|bulge|blister|spall|hard spot"
    r"|arc (strike|burn)|mechanical damage|dano mecanico|roof ?top|(id|od|bore) (reduc|restric)"
    r"|\b(arcs|artd|blis|bulg|oval|spal|roft|tech)\b|расслоен|включени|овал|эллипс|поврежд"
    r"|технологическ"
)
REPAIR = re.compile(
    r"sleeve|\bwrap|\bshell|clock ?spring|composite|repair clamp|\b[wc]sl[be]\b|\bluva|dupla calha"
    r"|composito|муфт"
)
NO_REPAIR = re.compile(r"shrink|coat|tape|rock|casing|insulat|half|patch|termo|изол")
START = re.compile(r"\b(start|begin|beginning|[wc]slb|inicio|начало)\b")
END = re.compile(r"\b(end|[wc]sle|fim|final|конец)\b")
JOINT_START = re.compile(
    r"(girth ?|circumferential |circ |field )?weld\b(?! (deposit|on|o let|repair))|(g ?w|gwd)\b"
    r"|solda?\b(?! (long|helic))|soldadura|(pipe )?joint\b|junta$|pipe section|spool|chwt"
    r"|(start of|new) (pipe|joint)$|(upstream|u ?s) (girth )?weld"
    r"|rundnaht|schweißnaht|soudure|环焊缝"
    r"|(wall thickness|wall|wt) change|change (in |of )?(wall|wt)|(mudanca|variacao) de espessura"
    r"|((сварнои|кольцевои|поперечныи) )*(шов|стык)\b|секция|изменение толщины"
)
PIPE = re.compile("pipe|tubo|труба")
FITTING = re.compile(
    r"valv|\btee?\b|\btap\b|flang|fitting|off ?take|\bofft\b|stopple|clamp|arrest|collar"
    r"|derivac|кран|задвижк"
    r"|троиник|фланец|врезк"
)
OTHER = re.compile(
    r"weld|seam|solda|bend|elbow|curva|marker|marcador|magnet|support|suporte|casing|attachment"
    r"|anod[eo]|anchor|launch|receiv|lancador|recebedor|repair|reparo|patch|coat|cathodic|crossing"
    r"|metal object|(additional|extra) metal|debris|installation|joint|sleeve|wrap|weight|\bvent\b"
    r"|\bpig\b|half sole"
    r"|\b(agm|adme|anod|anch|cas[be]|cpcp|cros|esup|isol|mark|mgnt|pfix|pig[lr]|repa|ben[be])\b"
    r"|\b(debr|tmtm|clmo|wdp[be]|cot[be])\b|маркер|отвод|патрон|кожух|пригруз|опора|камера|ремонт"
    r"|\bшов|заварк|металл снаружи"
)
INTACT = re.compile(r"\b(intact[oa]?|integr[oa])\b")
REPAIRED = re.compile(
    r"\b(repaired|sleeved|reparad[oa]|отремонтирован\w*|устранен[аоы]?)\b|под муфтои"
    r"|\b(under|beneath|below|covered by|sob)( \w+){0,3}? (sleeve|wrap|shell|clock ?spring|luva)"
)
WALL = re.compile(
    r"(wall|thickness|\bn?wt)\W+(change|transition)|change (in |of )?(wall|wt|thick)|\b(chwt|wtc)\b"
    r"|(heavy|thin|thick)\W?wall|(wall|thickness|\bn?wt)[ =:]+(is |of )?\d"
    r"|(mudanca|variacao) de espessura|толщин"
)
NOT_SMOOTH = re.compile(r"mechanical damage|(third|rd) party|dano mecanico|механическ|\blami")
QUALITIES = re.compile(
    r"^((an?|plain|smooth|kinked|small|minor|large|top|bottom|side|mid|wall|midwall|sloping|axial"
    r"|circumferential|external|internal) )+"
)
UNSURE = re.compile(
    r"\b(no|not|non|un|never|be|being|if|near|next|adjacent|close|outside|beyond|part\w*|possibl\w*"
    r"|prob\w*|plan\w*|sched\w*|recomm\w*|pending|needs?|get|fail\w*|leak\w*|grow\w*|nao|ser|не)\b"
)
