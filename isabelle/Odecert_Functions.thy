section \<open>Functions\<close>

theory Odecert_Functions
  imports Complex_Main
begin

lemma root_cases:
  assumes "0 < q"
  shows "a < 0 \<or> root q (a ^ p) \<ge> 0 \<and> root q (a ^ p) ^ q = a ^ p"
    and "a < 0 \<or> root q a \<ge> 0 \<and> root q a ^ q = a"
    and "a \<le> 0 \<or> inverse (root q (a ^ p)) \<ge> 0 \<and> inverse (root q (a ^ p)) ^ q * a ^ p = 1"
    and "a \<le> 0 \<or> inverse (root q a) \<ge> 0 \<and> inverse (root q a) ^ q * a = 1"
  using assms by (auto simp: power_inverse not_less not_le)

lemma sqrt_cases: "a < 0 \<or> sqrt a \<ge> 0 \<and> (sqrt a)\<^sup>2 = a"
  by auto

lemma truth_value: "(of_bool A :: real) > 0 \<longleftrightarrow> A"
  by simp

lemma none_of: "\<not> (\<exists>x. P x) \<Longrightarrow> \<not> P x"
  by blast

end
