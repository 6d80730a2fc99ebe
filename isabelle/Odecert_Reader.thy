section \<open>Reading long polynomials\<close>

theory Odecert_Reader
  imports Complex_Main
  keywords "long_sum" :: thy_decl
begin

text \<open>
  Isabelle's parser and type inference are slow on terms with thousands of digits. This reader takes
  whole numbers, real variables, brackets and \<open>+ - * / ^\<close>, and builds the term that they would build.
  It serves witnesses and lemmas, never the statement of the theorem.
\<close>

ML \<open>
signature ODECERT_READER =
sig
  val read: Proof.context -> string -> cterm
end;

structure Odecert_Reader: ODECERT_READER =
struct

datatype token = Number of int | Name of string | Sign of char;

fun tokens (text: string) : token list =
  let
    fun is_letter (c: char) : bool = Char.isAlphaNum c orelse c = #"_" orelse c = #"'";
    fun scan (rest: substring) (found: token list) : token list =
      (case Substring.getc rest of
        NONE => rev found
      | SOME (c, later) =>
          if Char.isSpace c then scan later found
          else if is_letter c then
            let val (word, later) = Substring.splitl is_letter rest |>> Substring.string
            in scan later ((if Char.isDigit c then Number (Value.parse_nat word) else Name word) :: found) end
          else scan later (Sign c :: found));
  in scan (Substring.full text) [] end;

fun binary (n: int) : cterm =
  if n = 1 then \<^cterm>\<open>Num.One\<close>
  else
    let val (high, low) = IntInf.quotRem (n, 2)
    in Thm.apply (if low = 0 then \<^cterm>\<open>Num.Bit0\<close> else \<^cterm>\<open>Num.Bit1\<close>) (binary high) end;

fun number (zero: cterm, one: cterm, numeral: cterm) (n: int) : cterm =
  if n = 0 then zero else if n = 1 then one else Thm.apply numeral (binary n);
val real_number = number (\<^cterm>\<open>0 :: real\<close>, \<^cterm>\<open>1 :: real\<close>, \<^cterm>\<open>numeral :: num \<Rightarrow> real\<close>);
val nat_number = number (\<^cterm>\<open>0 :: nat\<close>, \<^cterm>\<open>1 :: nat\<close>, \<^cterm>\<open>numeral :: num \<Rightarrow> nat\<close>);

type reader = token list -> cterm * token list;

(*Operands between signs that associate to the left.*)
fun chain (signs: (char * cterm) list) (operand: reader) : reader =
  let
    fun more (a, all as Sign c :: rest) =
          (case AList.lookup (op =) signs c of
            SOME f => more (operand rest |>> Thm.mk_binop f a)
          | NONE => (a, all))
      | more finished = finished;
  in more o operand end;

val sums = [(#"+", \<^cterm>\<open>(+) :: real \<Rightarrow> _\<close>), (#"-", \<^cterm>\<open>(-) :: real \<Rightarrow> _\<close>)];
val products = [(#"*", \<^cterm>\<open>(*) :: real \<Rightarrow> _\<close>), (#"/", \<^cterm>\<open>(/) :: real \<Rightarrow> _\<close>)];

fun parse (variable: string -> cterm) (text: string) : cterm =
  let
    fun bad () = error ("Not a polynomial: " ^ quote text);
    fun sum (input: token list) = chain sums (chain products factor) input
    and factor (Sign #"-" :: rest) = atom rest |>> Thm.apply \<^cterm>\<open>uminus :: real \<Rightarrow> _\<close>
      | factor input =
          (case atom input of
            (a, Sign #"^" :: Number n :: rest) => (Thm.mk_binop \<^cterm>\<open>(^) :: real \<Rightarrow> _\<close> a (nat_number n), rest)
          | plain => plain)
    and atom (Number n :: rest) = (real_number n, rest)
      | atom (Name x :: rest) = (variable x, rest)
      | atom (Sign #"(" :: rest) = (case sum rest of (a, Sign #")" :: rest) => (a, rest) | _ => bad ())
      | atom _ = bad ();
  in (case sum (tokens text) of (a, []) => a | _ => bad ()) end;

fun free (x: string) : term = Free (x, \<^typ>\<open>real\<close>);

fun read (ctxt: Proof.context) : string -> cterm =
  parse (fn x => Thm.cterm_of ctxt (free (the_default x (Variable.lookup_fixed ctxt x))));

val _ =
  Outer_Syntax.local_theory \<^command_keyword>\<open>long_sum\<close> "an input abbreviation for a polynomial in some variables"
    (Parse.binding -- Scan.repeat Parse.string --| \<^keyword>\<open>=\<close> -- Parse.string >> (fn ((name, xs), text) => fn lthy =>
      let val body = Thm.term_of (parse (Thm.cterm_of lthy o free) text)
      in #2 (Local_Theory.abbrev Syntax.mode_input ((name, NoSyn), fold_rev (lambda o free) xs body) lthy) end));

end;
\<close>

end
