<neuroml lengthUnits="micron">
  <cells><cell name="branched">
    <segments>
      <segment id="0" cable="0"><proximal x="0" y="0" z="0" diameter="20"/><distal x="20" y="0" z="0" diameter="20"/></segment>
      <segment id="1" parent="0" cable="1"><proximal x="20" y="0" z="0" diameter="2"/><distal x="120" y="0" z="0" diameter="2"/></segment>
      <segment id="2" parent="1" cable="1"><distal x="320" y="0" z="0" diameter="2"/></segment>
      <segment id="7" parent="0" cable="2"><proximal x="0" y="0" z="0" diameter="1"/><distal x="-200" y="0" z="0" diameter="1"/></segment>
    </segments>
    <cables>
      <cable id="0"><group>soma_group</group></cable>
      <cable id="1"><properties><property tag="numberInternalDivisions" value="5"/></properties></cable>
      <cable id="2" fract_along_parent="0"><properties><property tag="numberInternalDivisions" value="3"/></properties><group>axon_group</group></cable>
      <cablegroup name="trunk">
        <cable id="1"/>
        <inhomogeneous_param name="far" variable="p"><metric>Path Length from root</metric></inhomogeneous_param>
      </cablegroup>
    </cables>
    <biophysics units="Physiological Units">
      <mechanism name="pas" type="Channel Mechanism" passive_conductance="true">
        <parameter name="gmax" value="0.3"><group>all</group></parameter>
        <parameter name="e" value="-54.3"><group>all</group></parameter>
      </mechanism>
      <mechanism name="sodium" type="Channel Mechanism">
        <parameter name="gmax" value="120"><group>soma_group</group><group>axon_group</group></parameter>
      </mechanism>
      <mechanism name="potassium" type="Channel Mechanism">
        <parameter name="gmax" value="-1.0E8"><group>all</group></parameter>
        <parameter name="half" value="-0.055"><group>all</group></parameter>
        <variable_parameter name="gmax">
          <group>trunk</group>
          <inhomogeneous_value param_name="far" value="5 + (p > 140 ? 20 * (p - 20) / 300 : 0)"/>
        </variable_parameter>
      </mechanism>
      <spec_capacitance>
        <parameter value="1"><group>all</group></parameter><parameter value="2"><group>trunk</group></parameter>
      </spec_capacitance>
      <spec_axial_resistance>
        <parameter value="0.1"><group>all</group></parameter><parameter value="0.05"><group>axon_group</group></parameter>
      </spec_axial_resistance>
      <init_memb_potential><parameter value="-65"><group>all</group></parameter></init_memb_potential>
      <ion_props name="na"><parameter name="e" value="50"><group>all</group></parameter></ion_props>
    </biophysics>
  </cell></cells>
</neuroml>
