section \<open>A verdict for each theory of a session\<close>

theory Odecert_Replay
  imports Odecert
begin

text \<open>
  A theory that starts with \<open>setup Odecert_Replay.watch\<close> says so in the file \<open>report\<close> beside it, and
  is judged at its end. Each line of that file has an event, a theory and the time.
\<close>

ML \<open>
signature ODECERT_REPLAY =
sig
  val report: string -> theory -> theory
  val watch: theory -> theory
end;

structure Odecert_Replay: ODECERT_REPLAY =
struct

fun report (event: string) (thy: theory) : theory =
  let val line = space_implode " " [event, Context.theory_base_name thy, Time.toString (Time.now ())]
  in File.append (Resources.master_directory thy + Path.basic "report") (line ^ "\n"); thy end;

(*The number of axioms that are no definitions.*)
fun postulates (thy: theory) : int =
  let val specifications: Defs.spec list = maps snd (Defs.all_specifications_of (Theory.defs_of thy))
  in length (Theory.all_axioms_of thy) - length (map_filter #def specifications) end;

(*The theory's own check for oracles could have been edited away.*)
fun judge (start: theory) (thy: theory) : string =
  let val claim = Global_Theory.get_thm thy "claim" in
    if not (null (Thm_Deps.all_oracles [claim])) then error "The theorem rests on an oracle"
    else if postulates thy <> postulates start then error "The theory adds an axiom"
    else if Term.exists_Const (fn (c, _) => c = \<^const_name>\<open>unproved\<close>) (Thm.prop_of claim) then "conditional"
    else "accepted"
  end;

fun watch (start: theory) : theory =
  report "begin" start |> Theory.at_end (fn thy => (report (judge start thy) thy; NONE));

end;
\<close>

end
