<tv>
  <channel id="one"><display-name>One</display-name></channel>
  <channel id="two"><display-name>Two</display-name></channel>
  <programme start="20240301200000 +0100" channel="one"><title>News</title></programme>
  <programme start="202403011915" stop="202403012100" channel="two">
    <title>Film</title>
    <previously-shown start="19990101"/>
  </programme>
  <programme start="20240301203000 +0100" stop="20240301213000 +0100" channel="one"><title>Quiz</title></programme>
</tv>
