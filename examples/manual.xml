<manual>
  <h>Tea</h>
  <p>Use <em>fresh</em> water.</p>
  <step>Boil</step>
  <step>Pour</step>
  <h>Toast</h>
  <step>Wait</step>
</manual>
