<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">
  <graph mode="dynamic" timeformat="double">
    <nodes>
      <node id="a" start="1.0"/>
      <node id="b" start="1.0" end="5.5"/>
      <node id="c">
        <spells><spell start="2.0" end="3.0"/><spell start="4.0" endopen="9.0"/></spells>
      </node>
    </nodes>
    <edges>
      <edge id="ab" source="a" target="b" start="2.0" end="5.5"/>
      <edge id="ac" source="a" target="c" startopen="4.0" end="8.0"/>
    </edges>
  </graph>
</gexf>
