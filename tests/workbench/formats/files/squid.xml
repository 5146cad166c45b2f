<?xml version="1.0" encoding="UTF-8"?>
<channelml xmlns="http://morphml.org/channelml/schema" units="SI Units">
  <channel_type name="sodium">
    <current_voltage_relation cond_law="ohmic" ion="na" default_gmax="1200" default_erev="0.04">
      <q10_settings q10_factor="3" experimental_temp="6.3"/>
      <offset value="0.005"/>
      <gate name="m" instances="3">
        <closed_state id="m0"/><open_state id="m"/>
        <transition name="alpha" from="m0" to="m" expr_form="exp_linear" rate="1000" scale="0.01" midpoint="-0.045"/>
        <transition name="beta" from="m" to="m0" expr_form="exponential" rate="4000" scale="-0.018" midpoint="-0.07"/>
      </gate>
      <gate name="h" instances="1">
        <closed_state id="h0"/><open_state id="h"/>
        <transition name="alpha" from="h0" to="h" expr_form="generic" expr="70 * exp(-(v + 0.07) / 0.02)"/>
        <transition name="beta" from="h" to="h0" expr_form="sigmoid" rate="1000" scale="-0.01" midpoint="-0.04"/>
      </gate>
    </current_voltage_relation>
  </channel_type>
  <channel_type name="potassium">
    <parameters><parameter name="half" value="-0.03"/></parameters>
    <current_voltage_relation cond_law="ohmic" ion="k" default_gmax="360" default_erev="-0.077">
      <q10_settings gate="n" q10_factor="3" experimental_temp="6.3"/>
      <gate name="n" instances="4">
        <closed_state id="n0"/><open_state id="n"/>
        <transition name="alpha" from="n0" to="n" expr_form="generic" expr="1e4 * (v - half) / (1 - exp((half - v) / 0.01))"/>
        <transition name="beta" from="n" to="n0" expr_form="exponential" rate="125" scale="-0.08" midpoint="-0.065"/>
        <time_course name="tau" from="n0" to="n" expr_form="generic" expr="alpha + beta &gt; 1e9 ? 1e-9 * temp_adj_n : 1 / (alpha + beta)"/>
        <steady_state name="inf" from="n0" to="n" expr_form="generic" expr="alpha / (alpha + beta)"/>
      </gate>
    </current_voltage_relation>
  </channel_type>
</channelml>
