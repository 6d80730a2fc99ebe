(*Checks the theories that the file "batch" lists, one after another and each in its own time.
  Its first line names the library's theory, and its second gives the milliseconds.*)

local

fun say (words: string list) : unit =
  (TextIO.output (TextIO.stdOut, "\n" ^ space_implode " " ("odecert:" :: words) ^ "\n");
   TextIO.flushOut TextIO.stdOut);

fun one_line (message: string) : string =
  XML.content_of (YXML.parse_body message) |> String.tokens Char.isSpace |> take 200 |> space_implode " ";

fun load (library: theory) (file: string) : theory =
  let
    val (text, pos) = (File.read (Path.basic file), Position.line 1);
    fun init () = Resources.begin_theory Path.current (Thy_Header.read pos text) [library];
    val commands = Outer_Syntax.parse_text library init pos text;
  in Toplevel.end_theory pos (fold (Toplevel.command_exception false) commands (Toplevel.make_state NONE)) end;

(*The theory's own check for oracles could have been edited away.*)
fun judge (library: theory) (thy: theory) : string =
  let
    val claim = Global_Theory.get_thm thy "claim";
    val axioms = length o Theory.all_axioms_of;
  in
    if not (null (Thm_Deps.all_oracles [claim])) then error "The theorem rests on an oracle"
    else if axioms thy <> axioms library then error "The theory adds an axiom or a definition"
    else if Term.exists_Const (fn (c, _) => c = "Odecert_Programs.unproved") (Thm.prop_of claim) then "conditional"
    else "accepted"
  end;

fun replay (library: theory) (limit: Time.time) (file: string) : unit =
  let
    val _ = say ["begin", file];
    val start = Time.now ();
    val result = Exn.capture (Timeout.apply limit (fn () => judge library (load library file))) ();
    val seconds = Time.toString (Time.- (Time.now (), start));
  in
    (case result of
      Exn.Res status => say ["end", file, status, seconds]
    | Exn.Exn (Timeout.TIMEOUT _) => say ["end", file, "timeout", seconds]
    | Exn.Exn exn => say ["end", file, "rejected", seconds, one_line (Runtime.exn_message exn)])
  end;

in

val () =
  (case String.tokens Char.isSpace (File.read (Path.basic "batch")) of
    name :: limit :: files =>
      let val library = Thy_Info.get_theory name in
        say ["ready"];
        List.app (replay library (Time.fromMilliseconds (Value.parse_int limit))) files
      end
  | _ => error "Bad batch");

end;
